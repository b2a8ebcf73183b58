import { jsonDocument } from '../json-output.ts';
import type { GroupOptions } from '../options.ts';
import { Viewer } from '../shown-view.ts';
import { openSnapshot } from '../snapshot-files.ts';
import { tableLines } from '../table.ts';
import { print, printLines } from '../terminal.ts';
import { groupColumns, leftOutLines, limited, paragraphs, reconciliationLines, totalsColumns } from '../view-text.ts';

export async function runReport(argument: string, options: GroupOptions): Promise<void> {
  const view = new Viewer(options).snapshot(await openSnapshot(argument, options));
  const { selection, summary, warnings } = view;
  const grouping = selection.grouping(options.groupBy);
  const all = selection.groups(options.groupBy);
  const printed = limited(all, options);
  if (options.format === 'json') {
    const groups = printed.values().map((group) => ({
      key: grouping.key(group),
      ...grouping.sums.totals(group),
      stack: selection.subject.facts.frameViews(grouping.leadStack(group)),
    }));
    const { total, shown, hidden } = summary;
    return print(jsonDocument({ total, shown, hidden, groups, warnings }));
  }
  const figures = totalsColumns((group: number) => grouping.sums.totals(group));
  const table = tableLines([...figures, ...groupColumns(view, options.groupBy)], [...printed]);
  return printLines(paragraphs([...table, ...leftOutLines(printed.length, all.length)], reconciliationLines(view)));
}
