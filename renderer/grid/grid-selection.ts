import type { GridApi, IRowNode } from 'ag-grid-community';
import type { GridRow } from '../../app/core/contract/views.ts';
import type { View } from '../../app/core/contract/workspace.ts';
import { select, selectionOf } from '../state/selection.ts';

export function selectNode(view: View, node: IRowNode<GridRow>): void {
  if (!node.data || node.rowIndex === null) return;
  node.setSelected(true, true);
  const { row, rowIndex, stackId } = selectionOf(view);
  if (row === node.data && rowIndex === node.rowIndex && stackId === null) return;
  select(view, { row: node.data, rowIndex: node.rowIndex, stackId: null });
}

/** After rows have changed: stays on the selected row if it is still there, and else on the one that took its place. */
export function restoreSelection(view: View, api: GridApi<GridRow>): void {
  const { row, rowIndex } = selectionOf(view);
  const rowCount = api.getDisplayedRowCount();
  if (rowCount === 0) {
    if (row) select(view, { row: null, rowIndex: 0 });
    return;
  }
  let node = api.getDisplayedRowAtIndex(rowIndex < rowCount ? rowIndex : 0);
  if (row && node?.data?.rowId !== row.rowId) {
    api.forEachNode((candidate) => {
      if (candidate.data?.rowId === row.rowId) node = candidate;
    });
  }
  if (node) selectNode(view, node);
}
