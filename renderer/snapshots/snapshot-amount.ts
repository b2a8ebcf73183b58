import type { SnapshotInfo } from '../../app/core/model/capture.ts';
import { isEmptyTotals } from '../../app/core/model/totals.ts';
import { totalsText } from '../ui/amounts.tsx';

export function snapshotAmountText({ totals, missingData, estimated }: SnapshotInfo): string {
  if (missingData !== null && isEmptyTotals(totals)) return 'no leak data';
  return `${estimated ? '≈ ' : ''}${totalsText(totals)}`;
}
