import './tabs.css';
import { Camera, GitCompareArrows, House, X } from 'lucide-react';
import { useEffect, useRef, useState, type KeyboardEvent, type MouseEvent, type ReactNode } from 'react';
import type { View } from '../../app/core/contract/workspace.ts';
import { activateView, activeView, editView, useWorkspace } from '../state/workspace.ts';
import { TextBox } from '../ui/controls.tsx';
import { scrollIntoView } from '../ui/list-keys.ts';
import { openContextMenu } from '../ui/menu.tsx';
import { commandKeys } from '../ui/shortcut.ts';
import { ViewName } from '../ui/view-name.tsx';
import { closeTab, startRenaming, stepTab, useRenaming } from './tab-actions.ts';

function NameEditor({ view }: { view: View }): ReactNode {
  const [name, setName] = useState(view.name);
  function finish(save: boolean): void {
    if (useRenaming.getState().viewId === null) return;
    startRenaming(null);
    if (save && name.trim() !== '' && name !== view.name) editView(view.id, { name: name.trim() });
  }
  return (
    <TextBox
      className="tab-name-editor"
      aria-label="Tab name"
      autoFocus
      value={name}
      onChange={setName}
      onFocus={(event) => event.target.select()}
      onBlur={() => finish(true)}
      onKeyDown={(event) => {
        event.stopPropagation();
        if (event.key === 'Enter' || event.key === 'Escape') finish(event.key === 'Enter');
      }}
    />
  );
}

function ViewTab({ view, selected }: { view: View; selected: boolean }): ReactNode {
  const close = (event: MouseEvent): void => {
    event.stopPropagation();
    closeTab(view.id);
  };
  const items = [
    { label: 'Rename', keys: commandKeys('renameTab'), run: () => startRenaming(view.id) },
    { label: 'Close', keys: 'Delete', run: () => closeTab(view.id) },
  ];
  return (
    <div
      className="tab"
      role="tab"
      aria-selected={selected}
      tabIndex={selected ? 0 : -1}
      aria-label={view.name}
      onClick={() => selected || activateView(view.id)}
      onDoubleClick={() => startRenaming(view.id)}
      onAuxClick={(event) => event.button === 1 && close(event)}
      onKeyDown={(event) => event.key === 'Delete' && closeTab(view.id)}
      onContextMenu={(event) => openContextMenu(event, [{ items }])}
    >
      {view.kind === 'snapshot' ? <Camera /> : <GitCompareArrows />}
      <ViewName name={view.name} />
      {/* A tab cannot hold a button. The keyboard closes it with Delete. */}
      <span className="tab-close" aria-hidden title="Close" onClick={close}>
        <X />
      </span>
    </div>
  );
}

export function TabBar(): ReactNode {
  const workspace = useWorkspace();
  const renamingId = useRenaming((renaming) => renaming.viewId);
  const activeId = activeView(workspace)?.id ?? null;
  const list = useRef<HTMLDivElement>(null);
  const usedKeyboard = useRef(false);

  useEffect(() => {
    const tab = list.current?.querySelector<HTMLElement>('[aria-selected="true"]') ?? null;
    scrollIntoView(tab);
    const focused = document.activeElement;
    const focusIsFree = focused === document.body || focused?.matches('.tab');
    if (usedKeyboard.current && focusIsFree && renamingId === null) tab?.focus();
  }, [activeId, renamingId]);

  function onKeyDown({ key }: KeyboardEvent): void {
    if (key === 'ArrowRight' || key === 'ArrowLeft') stepTab(key === 'ArrowRight' ? 1 : -1);
  }

  return (
    <div
      className="tabs"
      role="tablist"
      aria-label="Snapshots and comparisons"
      data-pane
      ref={list}
      onKeyDown={onKeyDown}
      onKeyDownCapture={() => (usedKeyboard.current = true)}
      onPointerDown={() => (usedKeyboard.current = false)}
      onWheel={(event) => event.currentTarget.scrollBy(event.deltaY, 0)}
    >
      <div
        className="tab home"
        role="tab"
        aria-label="Welcome"
        title="Welcome"
        aria-selected={activeId === null}
        tabIndex={activeId === null ? 0 : -1}
        onClick={() => activateView(null)}
      >
        <House />
      </div>
      {workspace.views
        .filter((view) => view.open)
        .map((view) =>
          view.id === renamingId ? (
            <NameEditor key={view.id} view={view} />
          ) : (
            <ViewTab key={view.id} view={view} selected={view.id === activeId} />
          ),
        )}
    </div>
  );
}
