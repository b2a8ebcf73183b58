import type { SnapshotInfo } from './capture.ts';

/** The snapshot that is meant when none is named: the first or last one that has stacks, if any has. */
export function defaultSnapshotIndex(snapshots: readonly SnapshotInfo[], end: 'first' | 'last' = 'last'): number {
  const hasStacks = (snapshot: SnapshotInfo): boolean => !snapshot.totalOnly && snapshot.step === undefined;
  if (end === 'first') return Math.max(0, snapshots.findIndex(hasStacks));
  return snapshots.some(hasStacks) ? snapshots.findLastIndex(hasStacks) : snapshots.length - 1;
}
