import { mergeFields, mergeRules } from '../../core/merge-edits.ts';
import { gridPage } from '../../core/query/grid-page.ts';
import { suggestValues } from '../../core/query/suggestions.ts';
import type { Subject } from '../../core/query/subject.ts';
import { stableSymbol } from '../../core/symbols/stable-names.ts';
import type { Desk } from '../desk.ts';
import type { HandlersOf } from './handlers-of.ts';

/** The open tab to the right of a view, or else the one to its left. */
function neighbourOf(desk: Desk, viewId: number): number | null {
  const others = desk.workspace.views().filter(({ id, open }) => open && id !== viewId);
  return (others.find(({ id }) => id > viewId) ?? others.at(-1))?.id ?? null;
}

export function viewHandlers(desk: Desk): HandlersOf<'view'> {
  const subjectOf = (viewId: number): Subject => desk.analysis.query(desk.workspace.view(viewId)).subject;
  return {
    'view.update': ({ viewId, before, ...changes }) => {
      const closesActive = changes.open === false && desk.state().activeViewId === viewId;
      desk.workspace.change(() => {
        const stored = desk.workspace.view(viewId);
        const merged = before && {
          rules: changes.rules && mergeRules(before.rules, changes.rules, stored.rules),
          layout: changes.layout && mergeFields(before.layout, changes.layout, stored.layout),
        };
        desk.workspace.updateView(viewId, { ...changes, ...merged });
      });
      if (closesActive) desk.activate(neighbourOf(desk, viewId));
      return desk.announce();
    },
    'view.activate': ({ viewId }) => {
      desk.activate(viewId);
      return desk.announce();
    },
    'view.summary': ({ viewId }) => {
      const view = desk.workspace.view(viewId);
      return desk.analysis.query(view).summary(desk.rulesOf(view), view.layout);
    },
    'view.rows': ({ viewId, ...request }) => {
      const view = desk.workspace.view(viewId);
      const query = desk.analysis.query(view);
      const page = gridPage(
        desk.analysis.selection(view),
        view.layout,
        request,
        view.layout.showHidden ? query.whyHidden(desk.rulesOf(view)) : undefined,
      );
      for (const row of view.layout.groupBy === 'User Code Hint' ? page.rows : []) {
        if (row.kind === 'group' && row.comparison)
          row.comparison.notExercised = query.isUnexercised(row.key, row.comparison.status);
      }
      return page;
    },
    'view.preview': ({ viewId, rules }) => {
      const view = desk.workspace.view(viewId);
      return desk.analysis.query(view).preview(desk.rulesOf(view), desk.rulesOf({ ...view, rules }));
    },
    'view.locate': ({ viewId, site }) => {
      const selection = desk.analysis.selection(desk.workspace.view(viewId));
      const { siteField } = selection.subject;
      const [grouping, groups] = [selection.grouping(siteField), selection.groups(siteField)];
      const stable = (name: string | null): string | null => name && stableSymbol(name);
      const rowIndex = groups.findIndex((group) => stable(grouping.key(group)) === stable(site));
      return rowIndex < 0 ? null : { groupId: groups[rowIndex]!, rowIndex, groupBy: siteField };
    },
    'view.stack': ({ viewId, stackId }) => {
      const { facts } = subjectOf(viewId);
      if (stackId >= facts.table.frame.length) return [];
      return facts.frameViews(stackId).map((frame) => ({
        ...frame,
        external: frame.hints.includes('External Module'),
        tagged: facts.isTagged(frame),
      }));
    },
    'view.suggest': ({ viewId, field, text }) => suggestValues(subjectOf(viewId), field, text),
  };
}
