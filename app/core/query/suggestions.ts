import { memoizeWeakly } from '../collections/memoize.ts';
import type { Suggestion } from '../contract/views.ts';
import { frameHintNames } from '../model/hints.ts';
import { frameIdsOf } from '../model/stack-table.ts';
import { isStackField, splitStackField, type AllocationField, type Field, type FramePart } from '../rules/fields.ts';
import { isWideField, wideColumn, type Coding } from './coding.ts';
import { FRAME_TEXTS } from './frame-texts.ts';
import type { Subject } from './subject.ts';

const MOST_SUGGESTIONS = 30;
/** Nobody picks an ID or address from a list of millions, so only the first rows are offered. */
const MOST_UNIQUE_VALUES = 20_000;

type Weights = Map<string, number>;

function add(weights: Weights, texts: Iterable<string | null>, bytes: number): void {
  for (const text of texts) if (text) weights.set(text, (weights.get(text) ?? 0) + bytes);
}

function bytesByCode({ rows }: Subject, { column, codes, size }: Coding): Float64Array {
  const bytes = new Float64Array(size);
  for (let row = 0; row < rows.length; row++) bytes[codes[column[row]!]!]! += rows.columns.bytes[row]! || 0;
  return bytes;
}

function weighFrames(subject: Subject, part: FramePart): Weights {
  const { facts, stackCoding } = subject;
  const textsByFrame = facts.table.frames.map((frame, id) =>
    part === 'Hint' ? frameHintNames(facts.frameHints[id]!) : [FRAME_TEXTS[part].bare(frame)],
  );
  const weights: Weights = new Map();
  for (const [code, bytes] of bytesByCode(subject, stackCoding).entries()) {
    const frameIds = frameIdsOf(facts.table, stackCoding.stacks[code]!);
    add(weights, new Set(frameIds.flatMap((id) => textsByFrame[id]!)), bytes);
  }
  return weights;
}

function weighValues(subject: Subject, field: AllocationField): Weights {
  const weights: Weights = new Map();
  if (isWideField(field) && field !== 'Size') {
    const wide = wideColumn(subject.rows, field);
    for (const [row, bytes] of subject.rows.columns.bytes.subarray(0, MOST_UNIQUE_VALUES).entries()) {
      if (wide.has(row)) add(weights, [wide.text(row)], bytes || 0);
    }
    return weights;
  }
  const coding = subject.coding(field);
  for (const [code, bytes] of bytesByCode(subject, coding).entries()) {
    const text = coding.text(code);
    add(weights, field === 'Allocation Hint' ? (text?.split(', ') ?? []) : [text], bytes);
  }
  return weights;
}

const knownValues = memoizeWeakly((_: Subject) => new Map<Field, Suggestion[]>());

/** Values that occur in the subject and contain `text`, heaviest first. */
export function suggestValues(subject: Subject, field: Field, text: string): Suggestion[] {
  if (field === 'Any Field') return suggestValues(subject, 'Any Call Stack Symbol', text);
  let values = knownValues(subject).get(field);
  if (values === undefined) {
    const weights = isStackField(field)
      ? weighFrames(subject, splitStackField(field).part)
      : weighValues(subject, field);
    values = Array.from(weights, ([value, bytes]) => ({ value, bytes })).toSorted((a, b) => b.bytes - a.bytes);
    knownValues(subject).set(field, values);
  }
  const wanted = text.trim().toLowerCase();
  return values
    .values()
    .filter(({ value }) => value.toLowerCase().includes(wanted))
    .take(MOST_SUGGESTIONS)
    .toArray();
}
