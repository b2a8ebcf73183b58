import { memoize } from '../collections/memoize.ts';
import type { Comparison, Formula } from '../expressions/formula.ts';
import { frameHintNames, hintListText } from '../model/hints.ts';
import type { StackTable } from '../model/stack-table.ts';
import type { RowMask } from '../model/sum-rows.ts';
import type { FramePart } from '../rules/fields.ts';
import type { Suppression } from '../rules/rule.ts';
import { hintListTest, textTest } from '../rules/text-match.ts';
import { coversTraits, lsanFrameTest, valgrindStackTest } from '../suppressions/match-suppression.ts';
import { FRAME_TEXTS } from './frame-texts.ts';
import { compareRows, lengthTest, spreadOverRows } from './match-rows.ts';
import { addRows, keepRows, removeRows } from './row-masks.ts';
import type { StackFacts } from './stack-facts.ts';
import type { Subject } from './subject.ts';

function compareFrames(facts: StackFacts, comparison: Comparison): Uint8Array {
  const part = comparison.operand.replace('Frame ', '') as FramePart;
  const ofLength = comparison.ofLength && lengthTest(comparison);
  if (part === 'Hint') {
    const test = ofLength ? (hints: string[]): boolean => ofLength(hintListText(hints)) : hintListTest(comparison);
    return Uint8Array.from(
      facts.frameHints,
      memoize((bits: number) => Number(test(frameHintNames(bits)))),
    );
  }
  const test = textTest(comparison);
  const { full, bare } = FRAME_TEXTS[part];
  return Uint8Array.from(facts.table.frames, (frame) =>
    Number(ofLength ? ofLength(bare(frame)) : test(full(frame), bare(frame))),
  );
}

function matchStacks({ frame, caller }: StackTable, frames: Uint8Array, quantifier: 'any' | 'all'): Uint8Array {
  const stacks = new Uint8Array(frame.length);
  const needed = quantifier === 'all' ? 2 : 1;
  stacks[0] = needed - 1;
  for (let stack = 1; stack < frame.length; stack++) {
    stacks[stack] = Number(frames[frame[stack]!]! + stacks[caller[stack]!]! >= needed);
  }
  // On an empty stack neither holds.
  stacks[0] = 0;
  return stacks;
}

function rowsWithFrames({ facts, stackCoding }: Subject, frames: Uint8Array, quantifier: 'any' | 'all'): RowMask {
  return spreadOverRows(
    stackCoding.column,
    spreadOverRows(stackCoding.stacks, matchStacks(facts.table, frames, quantifier)),
  );
}

function suppressedRows(subject: Subject, suppression: Suppression): RowMask {
  const { facts, stackCoding, rows } = subject;
  const ofStacks = (test: (stack: number) => boolean): RowMask =>
    spreadOverRows(
      stackCoding.column,
      Uint8Array.from(stackCoding.stacks, (stack) => Number(test(stack))),
    );
  const mask =
    suppression.tool === 'valgrind'
      ? ofStacks(valgrindStackTest(suppression, facts.table))
      : rowsWithFrames(
          subject,
          Uint8Array.from(facts.table.frames.map(lsanFrameTest(suppression.pattern)), Number),
          'any',
        );
  keepRows(
    mask,
    spreadOverRows(
      rows.columns.traits,
      Uint8Array.from(rows.traits, (traits) => Number(coversTraits(suppression, traits))),
    ),
  );
  return mask;
}

/** A mask of rows, or inside `any` and `all` a mask of frames. */
function evaluate(subject: Subject, formula: Formula, ofFrames: boolean): Uint8Array {
  switch (formula.kind) {
    case 'compare':
      return ofFrames ? compareFrames(subject.facts, formula) : compareRows(subject, formula);
    case 'suppression':
      return suppressedRows(subject, formula.suppression);
    case 'any':
    case 'all':
      return rowsWithFrames(subject, evaluate(subject, formula.part, true), formula.kind);
    case 'not': {
      const part = evaluate(subject, formula.part, ofFrames);
      const mask = new Uint8Array(part.length).fill(1);
      removeRows(mask, part);
      return mask;
    }
    default: {
      const mask = evaluate(subject, formula.parts[0]!, ofFrames);
      for (const part of formula.parts.slice(1))
        (formula.kind === 'and' ? keepRows : addRows)(mask, evaluate(subject, part, ofFrames));
      return mask;
    }
  }
}

/** Decides once per distinct frame, stack or value, and only then passes over the rows. */
export const matchFormula = (subject: Subject, formula: Formula): RowMask => evaluate(subject, formula, false);
