import { ArrowRight, Trash2 } from 'lucide-react';
import type { ReactNode } from 'react';
import type { SourceMap } from '../../app/core/settings.ts';
import { platform } from '../files/platform.ts';
import { attempt } from '../state/notices.ts';
import { TextBox } from '../ui/controls.tsx';
import { IconButton } from '../ui/icon-button.tsx';
import { PathText } from '../ui/path-text.tsx';
import { ResetButton, type PageProps } from './page.tsx';

export function SourcesPage({ settings: { sourceRoots, sourceMaps }, change }: PageProps): ReactNode {
  async function addRoot(): Promise<void> {
    const picked = await platform.pickPaths({ kind: 'folder', title: 'Add a Source Root' });
    change({ sourceRoots: [...new Set([...sourceRoots, ...picked])] });
  }
  const editMap = (index: number, map: SourceMap): void => change({ sourceMaps: sourceMaps.with(index, map) });
  return (
    <>
      <section className="field">
        <h3>Source roots</h3>
        <small>Source files are read and marked only in these folders.</small>
        {sourceRoots.map((root, index) => (
          <div className="row" key={root}>
            <PathText path={root} />
            <span className="push" />
            <IconButton
              icon={Trash2}
              label={`Remove ${root}`}
              onClick={() => change({ sourceRoots: sourceRoots.toSpliced(index, 1) })}
            />
          </div>
        ))}
        <button onClick={() => attempt(addRoot())}>Add a root…</button>
      </section>
      <section className="field">
        <h3>Source maps</h3>
        <small>
          For programs built elsewhere: a path that begins with the first folder is looked for under the second.
        </small>
        {sourceMaps.map((map, index) => (
          <div className="row" key={index}>
            <TextBox
              aria-label="Folder in the capture"
              placeholder="/build/src"
              value={map.from}
              onChange={(from) => editMap(index, { ...map, from })}
            />
            <ArrowRight />
            <TextBox
              aria-label="Folder on this machine"
              placeholder="/home/me/src"
              value={map.to}
              onChange={(to) => editMap(index, { ...map, to })}
            />
            <IconButton
              icon={Trash2}
              label="Remove this map"
              onClick={() => change({ sourceMaps: sourceMaps.toSpliced(index, 1) })}
            />
          </div>
        ))}
        <button onClick={() => change({ sourceMaps: [...sourceMaps, { from: '', to: '' }] })}>Add a map</button>
      </section>
      <ResetButton onClick={() => change({ sourceRoots: [], sourceMaps: [] })} />
    </>
  );
}
