import { expect, test } from 'vitest';
import { queryOfRows, type TestRow } from '../../../test/support/snapshots.ts';
import { CallTree } from './call-tree.ts';

const flameOf = (rows: TestRow[]) =>
  new CallTree(queryOfRows(rows).select({ rules: [] }), {
    direction: 'top-down',
    measure: 'bytes',
    foldExternal: false,
  }).flame(0, '').nodes;

test('a flame graph with too many nodes loses its narrowest, not its last', () => {
  const depths = Array.from({ length: 30 }, (_, depth) => `level${depth}`);
  const busy = Array.from({ length: 1000 }, (_, at) => ({ bytes: 1000 + at, stack: [...depths, `job${at}`, 'busy'] }));
  const nodes = flameOf([...busy, { bytes: 500_000, stack: ['grow', 'cache'] }]);
  const names = new Set(nodes.map(({ name }) => name));
  expect(['cache', 'grow', 'job999', 'job0'].map((name) => names.has(name))).toEqual([true, true, true, false]);
  expect(nodes.length).toBeLessThanOrEqual(20_000);
});
