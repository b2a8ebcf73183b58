import { create } from 'zustand';
import type { View } from '../../app/core/contract/workspace.ts';
import { activateView, activeView, currentWorkspace, editView } from '../state/workspace.ts';

export const useRenaming = create<{ viewId: number | null }>(() => ({ viewId: null }));

export const startRenaming = (viewId: number | null): void => useRenaming.setState({ viewId });

const openViews = (): View[] => currentWorkspace().views.filter((view) => view.open);

export function stepTab(step: 1 | -1): void {
  const tabs = [null, ...openViews().map((view) => view.id)];
  activateView(tabs.at((tabs.indexOf(activeView()?.id ?? null) + step) % tabs.length) ?? null);
}

export function closeTab(viewId: number): void {
  const views = openViews();
  const index = views.findIndex((view) => view.id === viewId);
  if (activeView()?.id === viewId) activateView((views[index + 1] ?? views[index - 1])?.id ?? null);
  editView(viewId, { open: false });
}
