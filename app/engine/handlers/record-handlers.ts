import { resolve } from 'node:path';
import type { RunRequest } from '../../core/contract/recording.ts';
import { causeOf, HeapsiftError } from '../../core/errors.ts';
import type { RuleSet } from '../../core/rules/rule.ts';
import { LiveRun } from '../../recorder/live-run.ts';
import { platformObstacle } from '../../recorder/obstacles.ts';
import type { Desk } from '../desk.ts';
import type { HandlersOf } from './handlers-of.ts';
import { openComparison } from './workspace-handlers.ts';

/** A program is started only from what a request names, or from the last such request. Never from a stored file. */
export function recordHandlers(desk: Desk, recorderFolder: string): HandlersOf<'record'> {
  let run: LiveRun | null = null;
  let workspaceOfRun = desk.workspace.path;
  /** The last snapshot of the last run that had one. */
  let last: { workspacePath: string; viewId: number } | null = null;

  function current(): LiveRun {
    if (run === null) throw new HeapsiftError('No program has been run.');
    return run;
  }

  function showResult(ended: LiveRun, viewId: number | null, comparesWithLast: boolean): void {
    desk.recording = null;
    if (viewId === null) return;
    const { workspace } = desk;
    const earlier = comparesWithLast && last?.workspacePath === workspace.path ? last.viewId : null;
    last = { workspacePath: workspace.path, viewId };
    if (earlier !== null && workspace.views().some(({ id }) => id === earlier)) {
      ended.resultViewId = openComparison(desk, earlier, viewId);
      return;
    }
    ended.resultViewId = viewId;
    workspace.updateView(viewId, { open: true, layout: { ...workspace.view(viewId).layout, screen: 'findings' } });
    desk.announce();
  }

  async function start(request: RunRequest, rules: RuleSet, comparesWithLast: boolean): Promise<null> {
    desk.requireNoRecording('start another');
    desk.recording = { cancel: (): void => run?.cancel() };
    const places = { recorderFolder, cacheFolder: desk.home.dataFolder };
    const started = await LiveRun.start(desk, request, rules, places).catch((error: unknown) => {
      desk.recording = null;
      throw error;
    });
    run = started;
    workspaceOfRun = desk.workspace.path;
    started.ended
      .then((viewId) => showResult(started, viewId, comparesWithLast))
      .catch((error: unknown) => desk.warn(causeOf(error)));
    desk.history.rememberRun(request);
    return null;
  }

  return {
    'record.choices': () => ({
      obstacle: platformObstacle(),
      recent: desk.history.current.runs,
      folder: process.cwd(),
    }),
    'record.start': (request) =>
      start({ ...request, folder: resolve(request.folder) }, { rules: desk.settings.defaultRules }, false),
    'record.again': () => start(current().request, current().rules, true),
    'record.status': ({ fromLine }) => {
      // Its view ids would name other views in another workspace.
      if (workspaceOfRun !== desk.workspace.path) run = null;
      return run?.status(fromLine) ?? null;
    },
    'record.setRules': ({ rules }) => {
      current().rules = rules;
      return null;
    },
    'record.snapshot': async () => {
      await current().snapshot();
      return null;
    },
    'record.finish': () => {
      void current().finish();
      return null;
    },
    'record.cancel': () => {
      current().cancel();
      return null;
    },
    'record.dismiss': () => {
      desk.requireNoRecording('close its tab');
      run = last = null;
      return null;
    },
  };
}
