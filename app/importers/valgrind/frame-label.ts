import type { FrameInput } from '../capture-builder.ts';
import { splitTrailingBrackets } from '../trailing-brackets.ts';

const PLACEHOLDERS = new Set(['', '???', 'UnknownInlinedFun']);

export const nameOrNull = (name: string | null): string | null =>
  name === null || PLACEHOLDERS.has(name) ? null : name;

/**
 * A frame as memcheck's text, massif and DHAT write it: `0xADDR: name (file:line)`, `0xADDR: name (in module)` or
 * `0xADDR: ???`. The address may be missing.
 */
export function parseFrameLabel(label: string): FrameInput {
  const addressed = /^(0x[\da-f]{1,16}): ?/i.exec(label);
  const address = addressed ? BigInt(addressed[1]!) : null;
  const text = label.slice(addressed?.[0].length ?? 0).trim();
  const { head = '', inside = '' } = splitTrailingBrackets(text) ?? {};
  const module = /^(?:with)?in (.+)$/s.exec(inside);
  if (module) return { address, symbol: nameOrNull(head), module: module[1] };
  const source = /^(.+):(\d{1,9})$/s.exec(inside);
  if (source) return { address, symbol: nameOrNull(head), file: nameOrNull(source[1]!), line: Number(source[2]) };
  return { address, symbol: nameOrNull(text) };
}
