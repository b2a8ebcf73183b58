import { GrowingArray } from '../collections/growing-array.ts';
import { classifyTraits } from '../model/rows.ts';
import type { RowMask } from '../model/sum-rows.ts';
import type { Subject } from '../query/subject.ts';

/** The shown rows of a snapshot that share a stack, a site, hints and being handles or not, added up. */
export interface Holding {
  site: number;
  stack: number;
  hints: number;
  bytes: number;
  blocks: number;
  handles: number;
  /** Its largest row, and the first of several such. */
  largestRow: number;
  largestBytes: number;
}

const [BYTES, ITEMS, LARGEST_BYTES, LARGEST_ROW, WIDTH] = [0, 1, 2, 3, 4];

/** The one pass over the rows. A holding's figures lie side by side, so that a row costs few cache misses. */
function sumHoldings(
  { rows, stackCoding, siteField }: Subject,
  shown: RowMask,
): { items: Float64Array; length: number } {
  const { bytes, count, traits } = rows.columns;
  const { classOf, classCount } = classifyTraits(rows, (each) => [
    each.isHandle,
    each.hints,
    siteField === 'Type' && each.type,
  ]);
  const { column } = stackCoding;
  const starts = new Int32Array(stackCoding.size * classCount).fill(-1);
  const figures = new GrowingArray(Float64Array);
  for (let row = 0; row < shown.length; row++) {
    if (shown[row] === 0) continue;
    const key = column[row]! * classCount + classOf[traits[row]!]!;
    if (starts[key]! < 0) {
      starts[key] = figures.length;
      for (const initial of [0, 0, 0, row]) figures.push(initial);
    }
    const at = starts[key]!;
    const size = bytes[row]! || 0;
    const { items } = figures;
    items[at + BYTES]! += size;
    items[at + ITEMS]! += count === null ? 1 : count[row]! || 0;
    if (size <= items[at + LARGEST_BYTES]!) continue;
    items[at + LARGEST_BYTES] = size;
    items[at + LARGEST_ROW] = row;
  }
  return figures;
}

/** In the order of their first rows. */
export function holdingsOf(subject: Subject, shown: RowMask, siteOfRow: (row: number) => number): Holding[] {
  const { columns, traits } = subject.rows;
  const { items, length } = sumHoldings(subject, shown);
  return Array.from({ length: length / WIDTH }, (_, holding) => {
    const at = holding * WIDTH;
    const row = items[at + LARGEST_ROW]!;
    const { hints, isHandle } = traits[columns.traits[row]!]!;
    return {
      site: siteOfRow(row),
      stack: columns.stack[row]!,
      hints,
      bytes: items[at + BYTES]!,
      blocks: isHandle ? 0 : items[at + ITEMS]!,
      handles: isHandle ? items[at + ITEMS]! : 0,
      largestRow: row,
      largestBytes: items[at + LARGEST_BYTES]!,
    };
  });
}

/** One for each site, with the stack of the site's largest row. */
export function mergeBySite(holdings: readonly Holding[]): Iterable<Holding> {
  const merged = new Map<number, Holding>();
  for (const each of holdings) {
    const sum = merged.get(each.site);
    if (sum === undefined) {
      merged.set(each.site, { ...each });
      continue;
    }
    sum.bytes += each.bytes;
    sum.blocks += each.blocks;
    sum.handles += each.handles;
    const { stack, largestRow, largestBytes } = each;
    if ((largestBytes - sum.largestBytes || sum.largestRow - largestRow) > 0)
      Object.assign(sum, { stack, largestRow, largestBytes });
  }
  return merged.values();
}
