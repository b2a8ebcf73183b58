import type { Proof } from '../contract/insights.ts';
import { GROUP_STATUSES, type GroupStatus } from '../contract/views.ts';
import { formatCount } from '../format.ts';

/** `1 fixed`, `2 grew`... `shrank` is left out when no site has. */
export function proofParts(proof: Proof): { status: GroupStatus; text: string }[] {
  const unexercised = proof.notExercised > 0 ? ` (${formatCount(proof.notExercised)} not exercised)` : '';
  return GROUP_STATUSES.filter((status) => status !== 'shrank' || proof.shrank > 0).map((status) => ({
    status,
    text: `${formatCount(proof[status])} ${status === 'same' ? 'unchanged' : status}${status === 'fixed' ? unexercised : ''}`,
  }));
}

export const proofText = (proof: Proof): string =>
  proofParts(proof)
    .map(({ text }) => text)
    .join(', ');
