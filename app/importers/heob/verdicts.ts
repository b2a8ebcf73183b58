import { allocationHintBits, type AllocationHint } from '../../core/model/hints.ts';

/** "Jointly lost" blocks are a cycle that nothing else points to. */
const VERDICTS = new Map<string, AllocationHint>([
  ['lost', 'definitely lost'],
  ['jointly lost', 'definitely lost'],
  ['indirectly lost', 'indirectly lost'],
  ['reachable', 'still reachable'],
  ['indirectly reachable', 'still reachable'],
]);

export function heobHints(leakType: string | undefined): number {
  const verdict = VERDICTS.get(leakType ?? '');
  return verdict ? allocationHintBits(verdict) : 0;
}
