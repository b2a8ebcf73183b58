import { memoize } from '../collections/memoize.ts';
import { HeapsiftError } from '../errors.ts';
import { frameHintNames } from '../model/hints.ts';
import { sizesOf, type Rows } from '../model/rows.ts';
import type { StackTable } from '../model/stack-table.ts';
import type { RowMask } from '../model/sum-rows.ts';
import { comparesNumbers, isStackField, splitStackField, type FramePart } from '../rules/fields.ts';
import { parseInteger, parseSize } from '../rules/numbers.ts';
import { valueProblem, type Condition } from '../rules/rule.ts';
import { hintListTest, splitNegation, textTest } from '../rules/text-match.ts';
import { isWideField, wideColumn, type Coding, type WideField } from './coding.ts';
import { FRAME_TEXTS } from './frame-texts.ts';
import type { StackFacts } from './stack-facts.ts';
import type { Subject } from './subject.ts';

/** What a numeric condition answers for a value that is less than, equal to or more than its own, or is null. */
interface Verdicts {
  less: number;
  equal: number;
  more: number;
  none: number;
}

function verdictsOf(condition: Condition): Verdicts {
  const { match, negated } = splitNegation(condition.match);
  const verdict = (holds: boolean): number => Number(holds !== negated);
  return {
    less: verdict(match === 'is less than'),
    equal: verdict(match === 'is equal to'),
    more: verdict(match === 'is more than'),
    none: verdict(false),
  };
}

/** Gives each row the answer for its value in `column`. */
export function spreadOverRows(column: Coding['column'], answers: Uint8Array): RowMask {
  const mask = new Uint8Array(column.length);
  for (let row = 0; row < column.length; row++) mask[row] = answers[column[row]!]!;
  return mask;
}

export function matchFrames(facts: StackFacts, part: FramePart, condition: Condition): Uint8Array {
  if (part === 'Hint') {
    const test = hintListTest(condition);
    return Uint8Array.from(
      facts.frameHints,
      memoize((bits: number) => Number(test(frameHintNames(bits)))),
    );
  }
  const test = textTest(condition);
  const { full, bare } = FRAME_TEXTS[part];
  return Uint8Array.from(facts.table.frames, (frame) => Number(test(full(frame), bare(frame))));
}

export function matchStacks({ frame, caller }: StackTable, frames: Uint8Array, quantifier: 'Any' | 'All'): Uint8Array {
  const stacks = new Uint8Array(frame.length);
  const needed = quantifier === 'All' ? 2 : 1;
  stacks[0] = needed - 1;
  for (let stack = 1; stack < frame.length; stack++) {
    stacks[stack] = Number(frames[frame[stack]!]! + stacks[caller[stack]!]! >= needed);
  }
  // On an empty stack neither holds.
  stacks[0] = 0;
  return stacks;
}

function compareSizes(rows: Rows, condition: Condition): RowMask {
  const { less, equal, more, none } = verdictsOf(condition);
  const wanted = parseSize(condition.value)!;
  const sizes = sizesOf(rows);
  const mask = new Uint8Array(rows.length);
  for (let row = 0; row < rows.length; row++) {
    const size = sizes[row]!;
    mask[row] = size < wanted ? less : size > wanted ? more : size === wanted ? equal : none;
  }
  return mask;
}

function compareWide(rows: Rows, field: WideField, condition: Condition): RowMask {
  if (field === 'Size') return compareSizes(rows, condition);
  const { less, equal, more, none } = verdictsOf(condition);
  const wanted = parseInteger(condition.value)!;
  const [wantedHigh, wantedLow] = [Number(wanted >> 32n), Number(wanted & 0xffffffffn)];
  const wide = wideColumn(rows, field);
  const { words } = wide;
  const mask = new Uint8Array(rows.length).fill(none);
  for (let row = 0; row < rows.length; row++) {
    if (!wide.has(row)) continue;
    const difference = words[2 * row + 1]! - wantedHigh || words[2 * row]! - wantedLow;
    mask[row] = difference < 0 ? less : difference > 0 ? more : equal;
  }
  return mask;
}

function testOfTexts(condition: Condition): (text: string | null) => boolean {
  if (condition.field === 'Allocation Hint') {
    const test = hintListTest(condition);
    return (text) => test(text?.split(', ') ?? []);
  }
  if (!comparesNumbers(condition.field, condition.match)) return textTest(condition);
  const { less, equal, more, none } = verdictsOf(condition);
  const wanted = parseInteger(condition.value)!;
  return (text) => 1 === (text === null ? none : BigInt(text) < wanted ? less : BigInt(text) > wanted ? more : equal);
}

/** Decides once per distinct frame, stack or value, and only then passes over the rows. */
export function matchRows(subject: Subject, condition: Condition): RowMask {
  const problem = valueProblem(condition);
  if (problem !== null) throw new HeapsiftError(problem);
  const { field, match } = condition;
  const { rows, facts } = subject;
  if (isStackField(field)) {
    const { quantifier, part } = splitStackField(field);
    const stacks = matchStacks(facts.table, matchFrames(facts, part, condition), quantifier);
    return spreadOverRows(subject.stackCoding.column, spreadOverRows(subject.stackCoding.stacks, stacks));
  }
  if (isWideField(field) && comparesNumbers(field, match)) return compareWide(rows, field, condition);
  const test = testOfTexts(condition);
  const coding = subject.coding(field);
  const byCode = new Uint8Array(coding.size).map((_, code) => Number(test(coding.text(code))));
  return spreadOverRows(coding.column, spreadOverRows(coding.codes, byCode));
}
