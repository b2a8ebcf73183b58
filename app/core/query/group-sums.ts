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

export const BEFORE: readonly Change[] = ['removed', 'equal'];
export const AFTER: readonly Change[] = ['added', 'equal'];

/** By traits: the index in `CHANGES` of a comparison's rows. */
export function changeIndexes(rows: Rows): Uint8Array {
  return Uint8Array.from(rows.traits, ({ hints }) => CHANGES.findIndex((change) => hints & allocationHintBits(change)));
}

/** Figures per group. A comparison keeps them apart by change; a snapshot has one lane and ignores `changes`. */
export class GroupSums {
  readonly size: number;
  /** By group: one of its rows, from its heaviest part. */
  readonly leadRow: Uint32Array;
  readonly #lanes: number;
  readonly #hasCounts: boolean;
  readonly #figures: Float64Array;

  private constructor(size: number, lanes: number, hasCounts: boolean) {
    this.size = size;
    this.leadRow = new Uint32Array(size);
    this.#lanes = lanes;
    this.#hasCounts = hasCounts;
    this.#figures = new Float64Array(size * lanes * FIGURES);
  }

  static of(rows: Rows, mask: RowMask, { column, codes, size }: Coding, isComparison: boolean): GroupSums {
    const lanes = isComparison ? CHANGES.length : 1;
    const sums = new GroupSums(size, lanes, rows.hasCounts);
    const { leadRow } = sums;
    const figures = sums.#figures;
    const { bytes, count, traits } = rows.columns;
    const isHandle = handleFlags(rows);
    const laneOf = isComparison ? changeIndexes(rows) : new Uint8Array(rows.traits.length);
    const largest = new Float64Array(size).fill(-1);
    for (let row = 0; row < rows.length; row++) {
      if (mask[row] === 0) continue;
      const group = codes[column[row]!]!;
      const rowTraits = traits[row]!;
      const rowBytes = bytes[row]! || 0;
      const at = (group * lanes + laneOf[rowTraits]!) * FIGURES;
      figures[at + BYTES]! += rowBytes;
      figures[at + BLOCKS + isHandle[rowTraits]!]! += count === null ? 1 : count[row]! || 0;
      figures[at + ROWS]!++;
      if (rowBytes > largest[group]!) {
        largest[group] = rowBytes;
        leadRow[group] = row;
      }
    }
    return sums;
  }

  /** Adds these groups up into larger ones. In a comparison the part that changed most leads. */
  merged(size: number, groupOf: (part: number) => number): GroupSums {
    const merged = new GroupSums(size, this.#lanes, this.#hasCounts);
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
    for (const [lane, change] of CHANGES.entries()) {
      if (changes.includes(change)) sum += this.#figures[(group * this.#lanes + lane) * FIGURES + figure]!;
    }
    return sum;
  }
}
