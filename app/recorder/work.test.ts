import { expect, test } from 'vitest';
import { workOf } from './work.ts';

const work = (times: number[], allocations: number[]) => [
  ...workOf(Float64Array.from(times), Float64Array.from(allocations)),
];

test('a busy stretch counts in full, however seldom it was sampled', () => {
  expect(work([100, 200, 2200, 4200], [100, 200, 2200, 4200])).toEqual([100, 200, 2200, 4200]);
});

test('a sleep counts as nothing, and a stretch with a trickle of allocations as little', () => {
  expect(work([100, 200, 9200, 9300], [100, 200, 200, 300])).toEqual([100, 200, 200, 300]);
  expect(work([100, 200, 9200, 9300], [100, 200, 201, 301])).toEqual([100, 200, 400, 500]);
});

test('within a short slice, work follows the allocations', () => {
  expect(work([1, 40, 50], [50, 75, 100])).toEqual([25, 37.5, 50]);
});
