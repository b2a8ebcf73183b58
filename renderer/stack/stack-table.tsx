import { EyeOff } from 'lucide-react';
import { useEffect, useRef, type KeyboardEvent, type ReactNode } from 'react';
import type { StackFrameRow } from '../../app/core/contract/views.ts';
import { baseName, moduleText, sourceText } from '../../app/core/model/frame.ts';
import { hintListText } from '../../app/core/model/hints.ts';
import { shortSymbol } from '../../app/core/symbols/symbol-name.ts';
import { openInEditor, toggleTag } from '../source/source-actions.ts';
import { useSettings } from '../state/settings.ts';
import { indexAfterKey, scrollIntoView } from '../ui/list-keys.ts';
import { openContextMenu } from '../ui/menu.tsx';
import { isShortcut } from '../ui/shortcut.ts';
import { copyFrame, frameMenu } from './frame-menu.ts';
import { fullSymbol } from './frame-text.ts';

interface Props {
  viewId: number;
  frames: StackFrameRow[];
  /** Indexes of the frames to list. */
  listed: number[];
  selected: number;
  onSelect: (index: number) => void;
}

function FrameCells({ frame }: { frame: StackFrameRow }): ReactNode {
  const { demangleNames, showHintColumn } = useSettings((settings) => settings.appearance);
  const symbol = fullSymbol(frame, demangleNames);
  const source = sourceText(frame);
  const shortened = demangleNames && frame.symbol !== null;
  return (
    <>
      <td title={[frame.module, frame.moduleOffset].filter(Boolean).join('+')}>{moduleText(frame)}</td>
      <td title={symbol ?? undefined}>
        {shortened ? shortSymbol(frame.symbol!) : symbol}
        {shortened && frame.symbolOffset !== null && <span className="muted">+{frame.symbolOffset}</span>}
      </td>
      <td title={source ?? undefined}>
        {frame.tagged && <EyeOff role="img" aria-hidden={false} aria-label="Marked as ignore" />}
        {source !== null && baseName(source)}
      </td>
      {showHintColumn && <td title={hintListText(frame.hints)}>{hintListText(frame.hints)}</td>}
    </>
  );
}

export function StackTable({ viewId, frames, listed, selected, onSelect }: Props): ReactNode {
  const showHints = useSettings(({ appearance }) => appearance.showHintColumn);
  const body = useRef<HTMLTableSectionElement>(null);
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
