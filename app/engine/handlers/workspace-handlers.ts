import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { comparisonRules } from '../../core/compare/comparison-rules.ts';
import { HeapsiftError } from '../../core/errors.ts';
import type { Desk } from '../desk.ts';
import { nameStacks } from '../loading/name-frames.ts';
import { Workspace } from '../workspace/workspace.ts';
import type { HandlersOf } from './handlers-of.ts';

/** Returns the view's id. */
export function openComparison(desk: Desk, a: number, b: number, sameRun = false): number {
  const { workspace } = desk;
  const [viewA, viewB] = [workspace.snapshotView(a), workspace.snapshotView(b)];
  const known = workspace
    .views()
    .find((view) => view.kind === 'comparison' && view.a === a && view.b === b && view.sameRun === sameRun);
  const viewId = known?.id ?? workspace.addComparison(viewA, viewB, comparisonRules(viewA.rules, viewB.rules), sameRun);
  desk.activate(viewId);
  desk.announce();
  return viewId;
}

function saveAs(desk: Desk, written: string, overwrite: boolean): null {
  const path = resolve(written.endsWith('.heapsift') ? written : `${written}.heapsift`);
  if (desk.workspace.isStoredAt(path)) return null;
  // A dialog has only asked about the name as it was typed.
  if (existsSync(path) && !(overwrite && path === resolve(written))) {
    throw new HeapsiftError(`${path} already exists.`, path === resolve(written) ? 'exists' : 'bad-input');
  }
  desk.workspace.copyTo(path, desk.settings.symbols);
  desk.switchTo(Workspace.open(path, 'write'), false);
  return null;
}

async function symbolizeAgain(desk: Desk, captureId: number, signal: AbortSignal): Promise<null> {
  const { workspace } = desk;
  desk.requireNoRecording('search for symbols');
  const stored = workspace.captures().find(({ id }) => id === captureId);
  if (stored === undefined) throw new HeapsiftError('That capture is no longer in the workspace.');
  const { id: _, ...info } = stored;
  const stacks = workspace.stacks(captureId);
  const named = await nameStacks(info, stacks, { symbolPaths: desk.settings.symbolPaths, signal });
  signal.throwIfAborted();
  if (desk.workspace !== workspace || workspace.stacks(captureId).frames.length !== stacks.frames.length) {
    throw new HeapsiftError('The workspace changed during the search for symbols. Try again.');
  }
  workspace.renameFrames(captureId, named);
  desk.analysis.forgetRows();
  desk.announce();
  desk.rederive();
  return null;
}

export function workspaceHandlers(desk: Desk): Omit<HandlersOf<'workspace' | 'comparison'>, 'workspace.get'> {
  const announced = (change: () => void): null => {
    change();
    return desk.announce();
  };
  return {
    'workspace.new': () => {
      desk.requireNoRecording('change the workspace');
      return announced(() => desk.switchTo());
    },
    'workspace.saveAs': ({ path, overwrite }) => saveAs(desk, path, overwrite),
    'workspace.removeCapture': ({ captureId }) => {
      desk.requireNoRecording('remove a capture');
      return announced(() => desk.workspace.removeCapture(captureId));
    },
    'workspace.symbolize': ({ captureId }, { signal }) => symbolizeAgain(desk, captureId, signal),
    'workspace.storage': () => desk.automatics.storage(),
    'workspace.clearAutomatic': () => announced(() => desk.history.forget(...desk.automatics.removeUnused())),
    'comparison.create': ({ a, b, sameRun }) => ({ viewId: openComparison(desk, a, b, sameRun) }),
    'comparison.delete': ({ viewId }) => announced(() => desk.workspace.deleteComparison(viewId)),
    'comparison.swap': ({ viewId }) => {
      announced(() => desk.workspace.swapComparison(viewId));
      desk.rederive();
      return null;
    },
  };
}
