import { memoize } from '../../core/collections/memoize.ts';
import type { Allocation } from '../../core/contract/views.ts';
import { jsonDocument } from '../json-output.ts';
import type { ViewOptions } from '../options.ts';
import { Viewer } from '../shown-view.ts';
import { openSnapshot } from '../snapshot-files.ts';
import { tableLines } from '../table.ts';
import { print, printLines } from '../terminal.ts';
import {
  countCell,
  leftOutLines,
  limited,
  paragraphs,
  reconciliationLines,
  shortName,
  sourceColumn,
} from '../view-text.ts';

export async function runList(argument: string, options: ViewOptions): Promise<void> {
  const view = new Viewer(options).snapshot(await openSnapshot(argument, options));
  const { selection, summary, warnings } = view;
  const { subject } = selection;
  const all = selection.rows();
  const rows = limited(all, options);
  const stackOf = (row: number): number => subject.rows.columns.stack[row]!;
  if (options.format === 'json') {
    const frames = memoize((stack: number) => subject.facts.frameViews(stack));
    const allocations = rows.values().map((row) => ({ ...subject.allocation(row), stack: frames(stackOf(row)) }));
    const { total, shown, hidden } = summary;
    return print(jsonDocument({ total, shown, hidden, allocations, warnings }));
  }
  const table = tableLines<Allocation & { stack: number }>(
    [
      { title: 'Bytes', align: 'right', cell: ({ bytes }) => countCell(bytes) },
      { title: 'Count', align: 'right', cell: ({ count }) => countCell(count) },
      { title: 'Size', align: 'right', cell: ({ size }) => countCell(size) },
      { title: 'Type', cell: ({ type, detail }) => [type, detail].filter(Boolean).join(' ') },
      { title: 'ID', align: 'right', cell: ({ id }) => id?.toString() ?? null },
      { title: 'Thread', align: 'right', cell: ({ thread }) => thread?.toString() ?? null },
      { title: 'Heap', cell: ({ heap }) => heap },
      { title: 'Value', cell: ({ value }) => value },
      { title: 'Hash', cell: ({ hash }) => hash },
      { title: 'Allocated by', cell: (each) => shortName(each.userCodeHint ?? each.externalCodeHint) },
      sourceColumn(subject.facts, ({ stack }) => stack),
      { title: 'Hints', cell: ({ hints }) => hints.join(', ') },
    ],
    Array.from(rows, (row) => ({ ...subject.allocation(row), stack: stackOf(row) })),
  );
  return printLines(paragraphs([...table, ...leftOutLines(rows.length, all.length)], reconciliationLines(view)));
}
