import { allocationHintBits, CHANGES, type Change } from '../model/hints.ts';
import type { Rows } from '../model/rows.ts';
import { handleFlags, type RowMask } from '../model/sum-rows.ts';
import type { Totals } from '../model/totals.ts';
import type { Coding } from './coding.ts';

const BYTES = 0;
const BLOCKS = 1;
const HANDLES = 2;
const ROWS = 3;
const FIGURES = 4;

const LANES = Object.fromEntries(CHANGES.map((change, lane) => [change, lane])) as Record<Change, number>;

export const BEFORE: readonly Change[] = ['removed', 'equal'];
export const AFTER: readonly Change[] = ['added', 'equal'];

/** By traits: the index in `CHANGES` of a comparison's rows. */
export function changeIndexes(rows: Rows): Uint8Array {
  return Uint8Array.from(rows.traits, ({ hints }) => CHANGES.findIndex((change) => hints & allocationHintBits(change)));
}

function largestRows(
  { length, columns: { bytes } }: Rows,
  mask: RowMask,
  { column, codes, size }: Coding,
): Uint32Array {
  const leadRow = new Uint32Array(size);
  const largest = new Float64Array(size).fill(-1);
  for (let row = 0; row < length; row++) {
    const group = codes[column[row]!]!;
    if ((bytes[row]! || 0) <= largest[group]! || mask[row] === 0) continue;
    largest[group] = bytes[row]! || 0;
    leadRow[group] = row;
  }
  return leadRow;
}

/** Figures per group. A comparison keeps them apart by change; a snapshot has one lane and ignores `changes`. */
export class GroupSums {
  readonly size: number;
  /** By group: one of its rows, from its heaviest part. */
  readonly leadRow: Uint32Array;
  readonly #lanes: number;
  readonly #hasCounts: boolean;
  readonly #figures: Float64Array;

  private constructor(size: number, lanes: number, hasCounts: boolean, leadRow: Uint32Array) {
    this.size = size;
    this.leadRow = leadRow;
    this.#lanes = lanes;
    this.#hasCounts = hasCounts;
    this.#figures = new Float64Array(size * lanes * FIGURES);
  }

  /** `leadRow` may be given where any row of a group stands for it. Otherwise the largest leads. */
  static of(rows: Rows, mask: RowMask, coding: Coding, isComparison: boolean, leadRow?: Uint32Array): GroupSums {
    const { column, codes, size } = coding;
    const lanes = isComparison ? CHANGES.length : 1;
    const sums = new GroupSums(size, lanes, rows.hasCounts, leadRow ?? largestRows(rows, mask, coding));
    const figures = sums.#figures;
    const { bytes, count, traits } = rows.columns;
    const isHandle = handleFlags(rows);
    const laneOf = isComparison ? changeIndexes(rows) : new Uint8Array(rows.traits.length);
    for (let row = 0; row < rows.length; row++) {
      // Without a branch on the mask, the processor overlaps the cache misses of many rows.
      const weight = mask[row]!;
      const rowTraits = traits[row]!;
      const at = (codes[column[row]!]! * lanes + laneOf[rowTraits]!) * FIGURES;
      figures[at + BYTES]! += weight * (bytes[row]! || 0);
      figures[at + BLOCKS + isHandle[rowTraits]!]! += count === null ? weight : weight * (count[row]! || 0);
      figures[at + ROWS]! += weight;
    }
    return sums;
  }

  /** Adds these groups up into larger ones. In a comparison the part that changed most leads. */
  merged(size: number, groupOf: (part: number) => number): GroupSums {
    const merged = new GroupSums(size, this.#lanes, this.#hasCounts, new Uint32Array(size));
    const width = this.#lanes * FIGURES;
    const leadChange = new Float64Array(size).fill(-1);
    const leadBytes = new Float64Array(size);
    for (let part = 0; part < this.size; part++) {
      if (this.rowCount(part) === 0) continue;
      const group = groupOf(part);
      for (let at = 0; at < width; at++) merged.#figures[group * width + at]! += this.#figures[part * width + at]!;
      const change = Math.abs(this.byteChange(part));
      const bytes = this.bytes(part);
      if ((change - leadChange[group]! || bytes - leadBytes[group]!) <= 0) continue;
      leadChange[group] = change;
      leadBytes[group] = bytes;
      merged.leadRow[group] = this.leadRow[part]!;
    }
    return merged;
  }

  bytes(group: number, changes: readonly Change[] = CHANGES): number {
    return this.#sum(group, BYTES, changes);
  }

  /** Blocks and handles. */
  items(group: number, changes: readonly Change[] = CHANGES): number {
    return this.#sum(group, BLOCKS, changes) + this.#sum(group, HANDLES, changes);
  }

  rowCount(group: number, changes: readonly Change[] = CHANGES): number {
    return this.#sum(group, ROWS, changes);
  }

  byteChange(group: number): number {
    return this.bytes(group, AFTER) - this.bytes(group, BEFORE);
  }

  totals(group: number, changes: readonly Change[] = CHANGES): Totals {
    return {
      bytes: this.bytes(group, changes),
      blocks: this.#hasCounts ? this.#sum(group, BLOCKS, changes) : null,
      handles: this.#sum(group, HANDLES, changes),
    };
  }

  #sum(group: number, figure: number, changes: readonly Change[]): number {
    if (this.#lanes === 1) return this.#figures[group * FIGURES + figure]!;
    let sum = 0;
    for (const change of changes) sum += this.#figures[(group * this.#lanes + LANES[change]) * FIGURES + figure]!;
    return sum;
  }
}
