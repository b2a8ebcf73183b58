import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { HeapsiftError } from '../../core/errors.ts';
import type { SourceMap } from '../../core/settings.ts';
import type { Desk } from '../desk.ts';
import { openInEditor } from '../sources/open-in-editor.ts';
import { mapFromLocation } from '../sources/source-library.ts';
import type { HandlersOf } from './handlers-of.ts';

/** A comparison has rows of both sides, so its older capture counts. */
function capturedMs({ workspace }: Desk, viewId: number | null): number | null {
  if (viewId === null) return null;
  const view = workspace.view(viewId);
  const snapshots = view.kind === 'snapshot' ? [view] : [view.a, view.b].map((id) => workspace.snapshotView(id));
  const times = snapshots.flatMap((snapshot) => workspace.captureOf(snapshot).modifiedMs ?? []);
  return times.length === 0 ? null : Math.min(...times);
}

function capturePath({ workspace }: Desk, viewId: number | null): string {
  if (viewId === null) return '';
  const view = workspace.view(viewId);
  return workspace.captureOf(view.kind === 'snapshot' ? view : workspace.snapshotView(view.b)).path;
}

function approve(desk: Desk, root: string, map?: SourceMap): null {
  if (!statSync(root, { throwIfNoEntry: false })?.isDirectory()) throw new HeapsiftError(`${root} is not a folder.`);
  desk.updateSettings(({ sourceRoots, sourceMaps }) => ({
    sourceRoots: [...new Set([...sourceRoots, resolve(root)])],
    sourceMaps: map ? [...sourceMaps.filter(({ from }) => from !== map.from), map] : sourceMaps,
  }));
  return null;
}

export function sourceHandlers(desk: Desk): HandlersOf<'source' | 'settings'> {
  return {
    'settings.get': () => desk.settings,
    'settings.update': (patch) => {
      desk.updateSettings(() => patch);
      return null;
    },
    'source.read': ({ viewId, file }) => desk.sources.read(file, capturedMs(desk, viewId), capturePath(desk, viewId)),
    'source.approve': ({ root }) => approve(desk, root),
    'source.locate': ({ file, path }) => {
      const { map, root } = mapFromLocation(file, path);
      return approve(desk, root, map);
    },
    'source.setTag': ({ viewId, file, line, present, confirmed }) => {
      const outcome = desk.sources.setTag(file, line, present, { capturedMs: capturedMs(desk, viewId), confirmed });
      if (outcome.state === 'done') desk.rederive();
      return outcome;
    },
    'source.tags': () => desk.sources.listTags(),
    'source.openInEditor': async ({ file, line }) => {
      await openInEditor(desk.sources.pathOf(file), line, desk.settings.editorCommand);
      return null;
    },
  };
}
