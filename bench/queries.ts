import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DEFAULT_LAYOUT } from '../app/core/contract/workspace.ts';
import { snapshotDataset } from '../app/core/query/dataset.ts';
import { gridPage } from '../app/core/query/grid-page.ts';
import { StackFacts } from '../app/core/query/stack-facts.ts';
import { ViewQuery } from '../app/core/query/view-query.ts';
import { DEFAULT_RULES, type Rule } from '../app/core/rules/rule.ts';
import { DEFAULT_SETTINGS } from '../app/core/settings.ts';
import type { Figure } from './figures.ts';
import { measure } from './measure.ts';
import { RowBaseline } from './row-baseline.ts';
import { syntheticCapture } from './synthetic-capture.ts';

const ROW_COUNT = 1_000_000;
const ROUNDS = 9;

const folder = mkdtempSync(join(tmpdir(), 'heapsift-bench-'));
const capture = syntheticCapture(ROW_COUNT, 1);
const baseline = new RowBaseline(join(folder, 'rows.sqlite'), capture);
const dataset = snapshotDataset({ ...capture.snapshots[0]!, capture: capture.info, stacks: capture.stacks });
const query = new ViewQuery(dataset, new StackFacts(capture.stacks, DEFAULT_SETTINGS.symbols, new Map()));

/** What the window asks after a change of rules: the summary and the first page. */
function group(minSize: number, hidesPart7: boolean): unknown[] {
  const rules: Rule[] = [
    ...DEFAULT_RULES,
    { field: 'Size', match: 'is more than', value: String(minSize), action: 'include', enabled: true },
    { field: 'Any Call Stack Symbol', match: 'begins with', value: 'part7::', action: 'exclude', enabled: hidesPart7 },
  ];
  query.summary({ rules });
  const { rows } = gridPage(query.select({ rules }), DEFAULT_LAYOUT, { expanded: [], offset: 0, limit: 100 });
  return rows.map((row) => row.kind === 'group' && row.totals.bytes);
}

const name = 'indexed row-per-allocation SQLite';
export async function* queriesSuite(): AsyncGenerator<Figure> {
  try {
    yield measure('Add a rule and regroup', ROUNDS, (round) => group(100 + round, true), {
      name,
      run: (round) => baseline.group(100 + round, true),
    });
    yield measure('Toggle a rule and regroup', ROUNDS, (round) => group(100, round % 2 === 0), {
      name,
      run: (round) => baseline.group(100, round % 2 === 0),
    });
  } finally {
    baseline.close();
    rmSync(folder, { recursive: true });
  }
}
