import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join, resolve, sep } from 'node:path';
import type { CallContext } from '../../core/contract/api.ts';
import { PASTED_NAME, type OpenOutcome, type SnapshotView } from '../../core/contract/workspace.ts';
import { HeapsiftError } from '../../core/errors.ts';
import type { Capture, CaptureInfo } from '../../core/model/capture.ts';
import { defaultSnapshotIndex } from '../../core/model/default-snapshot.ts';
import { installDemo } from '../demo.ts';
import type { Desk } from '../desk.ts';
import { listFolder } from '../list-folder.ts';
import { dumpName, findSeries, onePerSeries } from '../loading/find-series.ts';
import type { LoadOptions } from '../loading/load-capture.ts';
import { requireSnapshots } from '../require-snapshots.ts';
import { selectSnapshot, splitSelector } from '../snapshot-selector.ts';
import { isWorkspaceFile } from '../workspace/is-workspace.ts';
import { Workspace } from '../workspace/workspace.ts';
import type { HandlersOf } from './handlers-of.ts';
import { namesAMoment, selectStep } from '../moment-selector.ts';
import { momentView } from './insight-handlers.ts';
import { openComparison } from './workspace-handlers.ts';

export type ReadCapture = (path: string, options: LoadOptions) => Promise<Capture>;

interface FileToOpen {
  path: string;
  selector: string | null;
  isWorkspace: boolean;
}

const uploadsFolder = (desk: Desk): string => join(desk.home.dataFolder, 'uploads');
const isUpload = (desk: Desk, path: string): boolean => path.startsWith(uploadsFolder(desk) + sep);

/** Opening the same file again finds its tabs and rules as they were. */
function knownSnapshots({ workspace }: Desk, { fingerprint, path }: CaptureInfo): SnapshotView[] {
  const known = workspace
    .captures()
    .findLast((capture) => capture.fingerprint === fingerprint && basename(capture.path) === basename(path));
  return workspace.snapshotViews().filter((view) => view.captureId === known?.id);
}

/** Returns the view that now shows the capture. */
function showCapture(desk: Desk, capture: Capture): number {
  const { path, warnings } = capture.info;
  requireSnapshots(basename(path), capture.snapshots, warnings);
  const known = knownSnapshots(desk, capture.info).map((view) => view.id);
  const ids = known.length > 0 ? known : desk.workspace.addCapture(capture, desk.settings.defaultRules);
  const viewId = ids[defaultSnapshotIndex(capture.snapshots.map(({ info }) => info))] ?? ids.at(-1)!;
  const active = desk.state().activeViewId;
  if (active === null || !ids.includes(active)) desk.activate(viewId);
  return viewId;
}

function openWorkspace(desk: Desk, path: string): void {
  if (desk.workspace.readOnly ? path === desk.workspace.path : desk.workspace.isStoredAt(path)) return;
  desk.requireNoRecording('open another workspace');
  const workspace = Workspace.open(path, 'write');
  if (!isUpload(desk, path)) return desk.switchTo(workspace);
  // An upload is gone after this run, and so would be every change to it.
  const kept = desk.automatics.newPath();
  workspace.copyTo(kept);
  workspace.close();
  desk.switchTo(Workspace.open(kept, 'write'));
}

export function fileHandlers(desk: Desk, readCapture: ReadCapture, shippedDemo: string): HandlersOf<'files'> {
  async function importCapture(path: string, { signal, progress }: CallContext): Promise<number> {
    const onProgress = (fraction: number | null): void => progress({ label: `Reading ${basename(path)}`, fraction });
    onProgress(0);
    const capture = await readCapture(path, {
      signal,
      onProgress,
      detail: 'history',
      symbolPaths: desk.settings.symbolPaths,
    });
    signal.throwIfAborted();
    return showCapture(desk, capture);
  }

  async function openFile({ path, selector, isWorkspace }: FileToOpen, context: CallContext): Promise<void> {
    let captureId: number | null = null;
    if (isWorkspace) openWorkspace(desk, path);
    else {
      const viewId = await importCapture(path, context);
      captureId = desk.workspace.snapshotView(viewId).captureId;
      if (!isUpload(desk, path)) desk.history.remember({ path, kind: 'capture', label: basename(path) });
    }
    desk.announce();
    const views = desk.workspace.snapshotViews().filter((view) => view.captureId === (captureId ?? view.captureId));
    const names = views.map(({ name, snapshot }) => [name, snapshot.name]);
    const dump = findSeries(path)?.members.find((member) => member.path === path);
    const last = views.at(-1);
    const history = last && namesAMoment(selector) ? desk.workspace.history(last.captureId) : null;
    const viewId =
      selector === null
        ? views.find(({ snapshot }) => dump && snapshot.name === dumpName(dump.number))?.id
        : history
          ? momentView(desk, last!, selectStep(path, history, selector))
          : views[
              selectSnapshot(
                path,
                names,
                selector,
                views.map(({ snapshot }) => snapshot),
              )
            ]!.id;
    if (viewId === undefined) return;
    desk.activate(viewId);
    desk.announce();
  }

  async function openFiles(written: string[], context: CallContext): Promise<OpenOutcome> {
    const failures: string[] = [];
    const all = written
      .map(splitSelector)
      .map(({ path, selector }): FileToOpen => ({ path: resolve(path), selector, isWorkspace: isWorkspaceFile(path) }));
    // Of several dumps of one series, the last is shown.
    const files = onePerSeries(all.toReversed(), ({ path }) => path).toReversed();
    // A workspace goes first, or it would replace the one that the captures were just added to.
    for (const file of files.toSorted((a, b) => Number(b.isWorkspace) - Number(a.isWorkspace))) {
      try {
        await openFile(file, context);
      } catch (error) {
        if (context.signal.aborted || !(error instanceof HeapsiftError)) throw error;
        // The user has never seen the folder that holds a copy.
        const seenAs = isUpload(desk, file.path) ? basename(file.path) : file.path;
        failures.push(error.message.replace(file.path, () => seenAs));
      }
    }
    return { failures };
  }

  async function openText(text: string, context: CallContext): Promise<OpenOutcome> {
    mkdirSync(uploadsFolder(desk), { recursive: true });
    const folder = mkdtempSync(join(uploadsFolder(desk), `${process.pid}-`));
    try {
      writeFileSync(join(folder, PASTED_NAME), text);
      return await openFiles([join(folder, PASTED_NAME)], context);
    } finally {
      rmSync(folder, { recursive: true, force: true });
    }
  }

  return {
    'files.openText': ({ text }, context) => openText(text, context),
    'files.open': ({ paths }, context) => openFiles(paths, context),
    'files.openDemo': async (_, context) => {
      desk.requireNoRecording('open the demo');
      if (!desk.automatic) desk.switchTo();
      const views: number[] = [];
      for (const path of installDemo(shippedDemo, desk.home)) views.push(await importCapture(path, context));
      desk.reconfigure();
      openComparison(desk, views[0]!, views[1]!);
      return { failures: [] };
    },
    'files.forgetRecent': ({ path }) => {
      desk.history.forget(path);
      return desk.announce();
    },
    'files.listFolder': ({ path }) => listFolder(path ?? process.cwd()),
  };
}
