import { allIndexes, classifyTraits } from '../model/rows.ts';
import type { RowMask } from '../model/sum-rows.ts';
import type { Coding } from '../query/coding.ts';
import { GroupSums } from '../query/group-sums.ts';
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

function codeHoldings({ rows, stackCoding, siteField }: Subject): Coding {
  const { classOf, classCount } = classifyTraits(rows, (each) => [
    each.isHandle,
    each.hints,
    siteField === 'Type' && each.type,
  ]);
  if (classCount <= 1) return stackCoding;
  const [stacks, { traits }] = [stackCoding.column, rows.columns];
  const column = new Uint32Array(rows.length);
  for (let row = 0; row < column.length; row++) column[row] = stacks[row]! * classCount + classOf[traits[row]!]!;
  const size = stackCoding.size * classCount;
  return { column, codes: allIndexes(size), size, text: () => null };
}

/** In the order of their stacks. */
export function holdingsOf(subject: Subject, shown: RowMask, siteOfRow: (row: number) => number): Holding[] {
  const { columns, traits } = subject.rows;
  const sums = GroupSums.of(subject.rows, shown, codeHoldings(subject), false);
  const holdings: Holding[] = [];
  for (let code = 0; code < sums.size; code++) {
    if (sums.rowCount(code) === 0) continue;
    const row = sums.leadRow[code]!;
    const { hints, isHandle } = traits[columns.traits[row]!]!;
    holdings.push({
      site: siteOfRow(row),
      stack: columns.stack[row]!,
      hints,
      bytes: sums.bytes(code),
      blocks: isHandle ? 0 : sums.items(code),
      handles: isHandle ? sums.items(code) : 0,
      largestRow: row,
      largestBytes: columns.bytes[row]! || 0,
    });
  }
  return holdings;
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
