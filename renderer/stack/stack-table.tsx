import { useEffect, useRef, type KeyboardEvent, type ReactNode } from 'react';
import type { StackFrameRow } from '../../app/core/contract/views.ts';
import { openInEditor, toggleTag } from '../source/source-actions.ts';
import { useSettings } from '../state/settings.ts';
import { indexAfterKey, scrollIntoView } from '../ui/list-keys.ts';
import { openContextMenu } from '../ui/menu.tsx';
import { isShortcut } from '../ui/shortcut.ts';
import { FrameCells } from './frame-cells.tsx';
import { copyFrame, frameMenu } from './frame-menu.ts';

interface Props {
  viewId: number;
  frames: StackFrameRow[];
  /** Indexes of the frames to list. */
  listed: number[];
  selected: number;
  onSelect: (index: number) => void;
}

export function StackTable({ viewId, frames, listed, selected, onSelect }: Props): ReactNode {
  const showHints = useSettings(({ appearance }) => appearance.showHintColumn);
  const body = useRef<HTMLTableSectionElement>(null);
  useEffect(() => {
    body.current?.querySelector('[aria-selected="true"]')?.scrollIntoView({ block: 'center' });
  }, [frames]);
  useEffect(() => {
    const row = body.current?.querySelector<HTMLElement>('[aria-selected="true"]') ?? null;
    scrollIntoView(row);
    if (body.current?.contains(document.activeElement)) row?.focus();
  }, [frames, selected]);

  function onKeyDown(event: KeyboardEvent, frame: StackFrameRow): void {
    const next = event.altKey ? null : indexAfterKey(event.key, listed.indexOf(selected), listed.length);
    if (next !== null) onSelect(listed[next]!);
    else if (isShortcut(event, 'CmdOrCtrl+C')) copyFrame(frame);
    else if (isShortcut(event, 'I')) toggleTag(viewId, frame, frame.tagged);
    else if (isShortcut(event, 'Enter')) openInEditor(frame);
    else return;
    event.preventDefault();
  }

  return (
    <table className="stack-table" role="grid" aria-label="Frames, innermost first">
      <thead>
        <tr>
          <th className="stack-module">Module</th>
          <th>Symbol</th>
          <th className="stack-source">Source</th>
          {showHints && <th className="stack-hint">Hint</th>}
        </tr>
      </thead>
      <tbody ref={body}>
        {listed.map((index) => {
          const frame = frames[index]!;
          return (
            <tr
              key={index}
              className={frame.external ? 'external' : undefined}
              aria-selected={index === selected}
              tabIndex={index === selected ? 0 : -1}
              onMouseDown={() => onSelect(index)}
              onDoubleClick={() => openInEditor(frame)}
              onKeyDown={(event) => onKeyDown(event, frame)}
              onContextMenu={(event) => openContextMenu(event, frameMenu(viewId, frame, frames))}
            >
              <FrameCells frame={frame} />
            </tr>
          );
        })}
      </tbody>
    </table>
  );
}
