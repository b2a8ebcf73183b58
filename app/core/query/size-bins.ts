import type { SizeBin } from '../contract/insights.ts';
import { sizesOf, type Rows } from '../model/rows.ts';
import type { RowMask } from '../model/sum-rows.ts';

const binOf = (size: number): number => (size < 2 ** 32 ? 32 - Math.clz32(size) : 64 - Math.clz32(size / 2 ** 32));

/** A bin for each power of two from the smallest size to the largest. Rows without a size are left out. */
export function sizeBins(rows: Rows, shown: RowMask): SizeBin[] {
  const { bytes, count } = rows.columns;
  const sizes = sizesOf(rows);
  const bins = Array.from({ length: 55 }, (_, bin) => ({
    from: bin && 2 ** (bin - 1),
    to: 2 ** bin,
    bytes: 0,
    blocks: 0,
  }));
  for (let row = 0; row < rows.length; row++) {
    if (shown[row] === 0 || Number.isNaN(sizes[row])) continue;
    const bin = bins[binOf(sizes[row]!)]!;
    bin.bytes += bytes[row]!;
    bin.blocks += count ? count[row]! : 1;
  }
  const isUsed = ({ blocks }: SizeBin): boolean => blocks > 0;
  return bins.slice(Math.max(0, bins.findIndex(isUsed)), bins.findLastIndex(isUsed) + 1);
}
