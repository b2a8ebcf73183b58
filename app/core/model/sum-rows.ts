import type { Rows } from './rows.ts';
import type { Totals } from './totals.ts';

/** One byte per row: 1 if the row is in the set. */
export type RowMask = Uint8Array;

export function handleFlags(rows: Rows): Uint8Array {
  return Uint8Array.from(rows.traits, (traits) => Number(traits.isHandle));
}

/** Multiplying beats branching, as masks are close to random. */
function sumColumn(column: Float64Array, mask: RowMask): number {
  let sum = 0;
  for (let row = 0; row < column.length; row++) sum += mask[row]! * (column[row]! || 0);
  return sum;
}

export function countRows(mask: RowMask): number {
  let count = 0;
  for (let row = 0; row < mask.length; row++) count += mask[row]!;
  return count;
}

export function sumRows(rows: Rows, mask: RowMask = new Uint8Array(rows.length).fill(1)): Totals {
  const { bytes, count, traits } = rows.columns;
  const itemsIn = (some: RowMask): number => (count === null ? countRows(some) : sumColumn(count, some));
  const isHandle = handleFlags(rows);
  const handles = isHandle.includes(1) ? itemsIn(mask.map((bit, row) => bit & isHandle[traits[row]!]!)) : 0;
  return { bytes: sumColumn(bytes, mask), blocks: rows.hasCounts ? itemsIn(mask) - handles : null, handles };
}
