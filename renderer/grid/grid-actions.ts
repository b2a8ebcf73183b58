import type { GroupRow } from '../../app/core/contract/views.ts';
import type { View } from '../../app/core/contract/workspace.ts';
import type { AllocationField } from '../../app/core/rules/fields.ts';
import { select, selectionOf } from '../state/selection.ts';
import { editLayout } from '../state/workspace.ts';

export function groupViewBy(view: View, groupBy: AllocationField | null): void {
  select(view, { expanded: [], rowIndex: 0 });
  editLayout(view.id, { groupBy, sort: null });
}

export function toggleGroup(view: View, { groupId }: GroupRow): void {
  const { expanded } = selectionOf(view);
  select(view, {
    expanded: expanded.includes(groupId) ? expanded.filter((id) => id !== groupId) : [...expanded, groupId],
  });
}
