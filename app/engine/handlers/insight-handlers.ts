import type { FindingList } from '../../core/contract/insights.ts';
import type { SnapshotView } from '../../core/contract/workspace.ts';
import { HeapsiftError } from '../../core/errors.ts';
import { momentOf } from '../../core/model/moment.ts';
import { CallTree, type CallTreeOptions } from '../../core/query/call-tree.ts';
import type { Selection } from '../../core/query/selection.ts';
import { sizeBins } from '../../core/query/size-bins.ts';
import { isProblem } from '../../core/trend/findings.ts';
import { timelineOf } from '../../core/trend/timeline.ts';
import type { Desk } from '../desk.ts';
import type { HandlersOf } from './handlers-of.ts';

const MOST_FINDINGS_SENT = 300;

/** A new moment starts with the rules of the view that it was picked in, and without a tab. */
export function momentView(desk: Desk, from: SnapshotView, step: number | null): number {
  const { workspace } = desk;
  const { history, members } = desk.analysis.run(from);
  if (step !== null && step >= (history?.at ?? members).length)
    throw new HeapsiftError('That moment is not in the run.');
  if (step === null || history === null) return members.at(step ?? -1)!.viewId;
  const known = workspace
    .snapshotViews()
    .find((view) => view.captureId === from.captureId && view.snapshot.step === step);
  return known?.id ?? workspace.addSnapshot(from.captureId, momentOf(history, step), from.rules, false);
}

export function insightHandlers(desk: Desk): HandlersOf<'insight'> {
  const trees = new WeakMap<Selection, { key: string; tree: CallTree }>();
  function treeOf(viewId: number, { direction, measure, foldExternal }: CallTreeOptions): CallTree {
    const selection = desk.analysis.selection(desk.workspace.view(viewId));
    const options = { direction, measure, foldExternal };
    const key = JSON.stringify(options);
    if (trees.get(selection)?.key !== key) trees.set(selection, { key, tree: new CallTree(selection, options) });
    return trees.get(selection)!.tree;
  }
  return {
    'insight.findings': ({ viewId }, { signal }): FindingList => {
      const findings = desk.analysis.findings(desk.workspace.snapshotView(viewId), signal);
      const counts = { leak: 0, growing: 0, plateau: 0, 'one-time': 0, live: 0 };
      for (const { verdict } of findings) counts[verdict]++;
      const others = findings.filter((finding) => !isProblem(finding));
      return {
        problems: findings.filter(isProblem).slice(0, MOST_FINDINGS_SENT),
        others: others.slice(0, MOST_FINDINGS_SENT),
        counts,
        otherBytes: others.reduce((sum, { bytes }) => sum + bytes, 0),
        otherHandles: others.reduce((sum, { handles }) => sum + handles, 0),
      };
    },
    'insight.timeline': ({ viewId, measure, range }, { signal }) =>
      timelineOf(desk.analysis.course(desk.workspace.snapshotView(viewId), signal), measure, range),
    'insight.moment': ({ viewId, step }) => {
      const made = momentView(desk, desk.workspace.snapshotView(viewId), step);
      desk.announce();
      return { viewId: made };
    },
    'insight.flame': ({ viewId, focus, search, ...options }) => treeOf(viewId, options).flame(focus, search),
    'insight.outline': ({ viewId, expanded, search, ...options }) =>
      treeOf(viewId, options).outline(new Set(expanded), search),
    'insight.sizes': ({ viewId }) => {
      const view = desk.workspace.view(viewId);
      const { subject, shown } = desk.analysis.selection({ ...view, layout: { ...view.layout, sizes: null } });
      return sizeBins(subject.rows, shown);
    },
  };
}
