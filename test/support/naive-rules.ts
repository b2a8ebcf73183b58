// The rules as the manual states them, one allocation at a time, sharing no code with the engine.
import type { Allocation } from '../../app/core/contract/views.ts';
import type { FrameView } from '../../app/core/model/frame.ts';
import type { Condition, RuleSet } from '../../app/core/rules/rule.ts';

export type Listed = Allocation & { stack: FrameView[] };

interface Value {
  text: string | null;
  /** What `is equal to` and `ends with` also accept. */
  bare?: string | null;
  /** What `is equal to` also accepts. */
  singles?: string[];
}

const NUMERIC = ['Allocation ID', 'Thread ID', 'Heap', 'Allocation Value', 'Size', 'Call Stack Hash'];
const PARTNERS: Record<string, string> = { 'is not equal to': 'is equal to', 'does not contain': 'contains' };

const joined = (name: string | null, separator: string, rest: string | number | null): Value => ({
  text: name === null || rest === null ? name : `${name}${separator}${rest}`,
  bare: name,
});

export function frameValue(frame: FrameView, field: string): Value {
  if (field.endsWith('Hint')) return { text: frame.hints.join(', '), singles: frame.hints };
  if (field.endsWith('Module')) return joined(frame.module?.split(/[\\/]/).at(-1) ?? null, '+', frame.moduleOffset);
  return field.endsWith('Symbol') ? joined(frame.symbol, '+', frame.symbolOffset) : joined(frame.file, ':', frame.line);
}

export function allocationValue(row: Allocation, field: string): Value {
  if (field === 'Allocation Hint') return { text: row.hints.join(', ') || null, singles: row.hints };
  const values: Record<string, string | number | null> = {
    Type: row.type,
    'Allocation ID': row.id,
    'Thread ID': row.thread,
    Heap: row.heap,
    'Allocation Value': row.value,
    Size: row.size,
    'Call Stack Hash': row.hash,
    'User Code Hint': row.userCodeHint,
    'External Code Hint': row.externalCodeHint,
  };
  return { text: values[field]?.toString() ?? null };
}

function holds({ text, bare, singles = [] }: Value, condition: Condition): boolean {
  const { field, match, value } = condition;
  if (match in PARTNERS) return !holds({ text, bare, singles }, { ...condition, match: PARTNERS[match] as never });
  if (!text) return false;
  if (NUMERIC.includes(field) && match.startsWith('is ')) {
    const [left, right] = field === 'Size' ? [Number(text), Number(value)] : [BigInt(text), BigInt(value)];
    return match === 'is equal to' ? left === right : match === 'is less than' ? left < right : left > right;
  }
  const fold = (each: string) => (condition.caseSensitive ? each : each.toLowerCase());
  const [own, wanted] = [fold(text), fold(value)];
  // UTF-8 bytes order as code points do.
  const order = Buffer.compare(Buffer.from(own), Buffer.from(wanted));
  if (match === 'is equal to') return [text, bare ?? text, ...singles].map(fold).includes(wanted);
  if (match === 'ends with') return own.endsWith(wanted) || fold(bare ?? text).endsWith(wanted);
  if (match === 'begins with') return own.startsWith(wanted);
  if (match === 'contains') return own.includes(wanted);
  return match === 'is less than' ? order < 0 : order > 0;
}

export function naiveMatches(row: Listed, condition: Condition): boolean {
  const { field } = condition;
  if (!/^(?:Any|All) Call/.test(field)) return holds(allocationValue(row, field), condition);
  const answers = row.stack.map((frame) => holds(frameValue(frame, field), condition));
  return field.startsWith('Any') ? answers.includes(true) : answers.length > 0 && !answers.includes(false);
}

export function naiveShows(row: Listed, { rules, mode, otherwise = 'include' }: RuleSet): boolean {
  const enabled = rules.filter((rule) => rule.enabled);
  const matching = enabled.filter((rule) => naiveMatches(row, rule));
  if (mode === 'first-match') return (matching[0]?.action ?? otherwise) === 'include';
  if (matching.some((rule) => rule.action === 'exclude')) return false;
  return matching.length > 0 || enabled.every((rule) => rule.action === 'exclude');
}
