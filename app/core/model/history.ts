import { RowsBuilder } from './rows-builder.ts';
import type { Rows } from './rows.ts';
import type { StackId } from './stack-table.ts';

/** The moments of a run, and what changed from each to the next. */
export interface Steps {
  /** By step: ms, or the number of events or snapshots so far. It never falls. */
  at: Float64Array;
  /** By step: how far the program's work has come. It stands still while nothing is allocated. */
  work: Float64Array;
  /** By step; NaN where unknown. */
  residentBytes: Float64Array;
  /** By step: where its changes end. */
  ends: Uint32Array;
  /** By change: which kind of block, and how many more of it are live. */
  changeKind: Uint32Array;
  changeCount: Float64Array;
}

/** An event stream, boiled down so that any moment is a sum of changes. */
export interface History extends Steps {
  axis: 'time' | 'events';
  /** One block of each size and stack. Rules are applied to these. */
  kinds: Rows;
  /** By kind: how many were ever allocated. */
  allocated: Float64Array;
}

/** The last step at or before `position`, or -1. */
export function stepAt(at: ArrayLike<number>, position: number): number {
  let [low, high] = [0, at.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (at[middle]! <= position) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

/** What was live after that step. Step -1 is before the first allocation. */
export function rowsAtStep({ kinds, ends, changeKind, changeCount }: History, step: number): Rows {
  const live = new Float64Array(kinds.length);
  for (let change = 0, end = ends[step] ?? 0; change < end; change++)
    live[changeKind[change]!]! += changeCount[change]!;
  const rows = new RowsBuilder();
  const { stack, bytes } = kinds.columns;
  live.forEach(
    (count, kind) => count > 0 && rows.add({ stack: stack[kind] as StackId, bytes: bytes[kind]! * count, count }),
  );
  return rows.build();
}
