import { expect, test } from 'vitest';
import type { CallNode } from '../../app/core/contract/insights.ts';
import { flamesToDraw } from './draw-flames.ts';

const flame = (id: number, depth: number, start: number, value: number) =>
  ({ id, depth, start, value, matches: id === 78 }) as CallNode;

test('slivers that share a pixel are drawn once, but no match or wide flame is left out', () => {
  const focus = flame(0, 0, 0, 10_000);
  const slivers = Array.from({ length: 5001 }, (_, at) => flame(at + 1, 1, at, 1));
  const ids = flamesToDraw(
    [focus, ...slivers, flame(9000, 1, 5001, 4999)],
    { focus, width: 100, scrollTop: 0 },
    200,
  ).map(({ id }) => id);
  expect(ids.length).toBeLessThan(30);
  expect(ids.length).toBeGreaterThan(24);
  expect(ids.slice(-2)).toEqual([9000, 78]);
});
