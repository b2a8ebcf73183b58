import type { AllocationRow, GridPage, GridRow, GroupRow } from '../contract/views.ts';
import type { ViewLayout } from '../contract/workspace.ts';
import { CHANGES } from '../model/hints.ts';
import type { AllocationField } from '../rules/fields.ts';
import type { Selection } from './selection.ts';

export interface PageRequest {
  expanded: readonly number[];
  offset: number;
  limit: number;
}

const share = (part: number, whole: number): number => (whole > 0 ? part / whole : 0);

function allocationRow(selection: Selection, row: number, groupId: number | null): AllocationRow {
  const { subject } = selection;
  const { columns, traits } = subject.rows;
  const allocation = subject.allocation(row);
  const stackId = columns.stack[row]!;
  return {
    kind: 'allocation',
    rowId: `row ${row}`,
    stackId,
    source: subject.facts.userSource(stackId),
    share: share(allocation.bytes ?? 0, selection.totals.bytes),
    allocation,
    isHandle: traits[columns.traits[row]!]!.isHandle,
    groupId,
  };
}

function groupRow(selection: Selection, field: AllocationField, group: number, scale: number): GroupRow {
  const grouping = selection.grouping(field);
  const { facts } = selection.subject;
  const { changes } = selection;
  const stackId = grouping.leadStack(group);
  const totals = grouping.sums.totals(group, changes ?? CHANGES);
  return {
    kind: 'group',
    rowId: `${field} ${group}`,
    stackId,
    source: facts.userSource(stackId),
    share: share(changes ? Math.abs(grouping.sums.byteChange(group)) : totals.bytes, scale),
    groupId: group,
    key: grouping.key(group),
    totals,
    rowCount: grouping.sums.rowCount(group, changes ?? CHANGES),
    expanded: false,
    site: facts.userCodeHint(stackId),
    comparison: changes && grouping.change(group),
  };
}

/** One page of the flat list in which each expanded group is followed by its rows. */
export function gridPage(
  selection: Selection,
  { groupBy, sort }: ViewLayout,
  request: PageRequest,
  whyHidden?: (row: number) => string,
): GridPage {
  const rowOf = (row: number, group: number | null): GridRow => ({
    ...allocationRow(selection, row, group),
    ...(whyHidden && { hiddenBy: whyHidden(row) }),
  });
  const { offset, limit } = request;
  const end = offset + limit;
  if (groupBy === null) {
    const order = selection.rows(sort);
    const rows = Array.from(order.subarray(offset, end), (row) => rowOf(row, null));
    return { rowCount: order.length, rows };
  }
  const { sums } = selection.grouping(groupBy);
  const groups = selection.groups(groupBy, sort);
  const expanded = new Set(request.expanded);
  const scale = selection.changes
    ? groups.reduce((most, group) => Math.max(most, Math.abs(sums.byteChange(group))), 0)
    : selection.totals.bytes;
  const rows: GridRow[] = [];
  let position = 0;
  for (const group of groups) {
    const isExpanded = expanded.has(group);
    if (position >= offset && position < end) {
      rows.push({
        ...groupRow(selection, groupBy, group, scale),
        expanded: isExpanded,
        ...(whyHidden && { hiddenBy: whyHidden(selection.rows(null, { field: groupBy, group })[0]!) }),
      });
    }
    position++;
    if (!isExpanded) continue;
    const size = sums.rowCount(group, selection.changes ?? CHANGES);
    if (position < end && position + size > offset) {
      const order = selection.rows(sort, { field: groupBy, group });
      for (const row of order.subarray(Math.max(0, offset - position), end - position)) {
        rows.push(rowOf(row, group));
      }
    }
    position += size;
  }
  return { rowCount: position, rows };
}
