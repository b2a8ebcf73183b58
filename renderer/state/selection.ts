import { create } from 'zustand';
import type { GridRow } from '../../app/core/contract/views.ts';
import type { View } from '../../app/core/contract/workspace.ts';

export interface SourcePlace {
  file: string;
  line: number | null;
}

export interface Selection {
  row: GridRow | null;
  rowIndex: number;
  /** A stack that was chosen outside the grid. It is shown in place of the row's. */
  stackId: number | null;
  expanded: number[];
  /** The frame that the user chose in that stack. Until then it is the first user frame. */
  frame: { stackId: number; index: number } | null;
  /** A place that the source pane shows instead of the frame, until another row or frame is chosen. */
  visit: SourcePlace | null;
}

const NOTHING: Selection = { row: null, rowIndex: 0, stackId: null, expanded: [], frame: null, visit: null };

/** By `viewKey`, so that a tab is found as it was left. */
const useSelections = create<Record<string, Selection>>(() => ({}));

/** A swapped comparison keeps its id, but none of its rows. */
export function viewKey(view: View): string {
  return view.kind === 'snapshot' ? `${view.id}` : `${view.id}:${view.a}:${view.b}`;
}

export const selectionOf = (view: View): Selection => useSelections.getState()[viewKey(view)] ?? NOTHING;

export function useSelection<Part>(view: View, pick: (selection: Selection) => Part): Part {
  return useSelections((selections) => pick(selections[viewKey(view)] ?? NOTHING));
}

export function select(view: View, part: Partial<Selection>): void {
  useSelections.setState({ [viewKey(view)]: { ...selectionOf(view), ...part } });
}

export function keepSelectionsOf(views: View[]): void {
  useSelections.setState(Object.fromEntries(views.map((view) => [viewKey(view), selectionOf(view)])), true);
}

export function collapseGroups(view: View): void {
  if (selectionOf(view).expanded.length > 0) select(view, { expanded: [] });
}

export function selectStack(view: View, stackId: number | null, frameIndex: number | null = null): void {
  const frame = stackId === null || frameIndex === null ? null : { stackId, index: frameIndex };
  select(view, { stackId, frame, visit: null, ...(stackId === null && { row: null }) });
}
