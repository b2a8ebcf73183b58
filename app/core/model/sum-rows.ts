import type { Rows } from './rows.ts';
import type { Totals } from './totals.ts';

/** One byte per row: 1 if the row is in the set. */
export type RowMask = Uint8Array;

export function handleFlags(rows: Rows): Uint8Array {
  return Uint8Array.from(rows.traits, (traits) => Number(traits.isHandle));
}

export function sumRows(rows: Rows, mask: RowMask | null = null): Totals {
  const { bytes, count, traits } = rows.columns;
  const isHandle = handleFlags(rows);
  let totalBytes = 0;
  let items = 0;
  let handles = 0;
  for (let row = 0; row < rows.length; row++) {
    // Multiplying beats branching, as masks are close to random.
    const weight = mask === null ? 1 : mask[row]!;
    const rowItems = count === null ? weight : weight * (count[row]! || 0);
    totalBytes += weight * (bytes[row]! || 0);
    items += rowItems;
    handles += rowItems * isHandle[traits[row]!]!;
  }
  return { bytes: totalBytes, blocks: rows.hasCounts ? items - handles : null, handles };
}
