import { create } from 'zustand';
import type { View } from '../../app/core/contract/workspace.ts';
import { attempt } from '../state/notices.ts';
import { activateView, activeView, currentWorkspace } from '../state/workspace.ts';
import { client } from '../transport/connection.ts';

export const useRenaming = create<{ viewId: number | null }>(() => ({ viewId: null }));

export const startRenaming = (viewId: number | null): void => useRenaming.setState({ viewId });

const openViews = (): View[] => currentWorkspace().views.filter((view) => view.open);

export function stepTab(step: 1 | -1): void {
  const tabs = [null, ...openViews().map((view) => view.id)];
  activateView(tabs.at((tabs.indexOf(activeView()?.id ?? null) + step) % tabs.length) ?? null);
}

/** Not shown ahead of the engine, which also picks the tab that comes to the front. */
export function closeTab(viewId: number): void {
  attempt(client.call('view.update', { viewId, open: false }));
}
