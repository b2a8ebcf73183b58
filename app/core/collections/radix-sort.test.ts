import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { allIndexes } from '../model/rows.ts';
import { numberKeys, sortByKeys } from './radix-sort.ts';

test('sorts any numbers either way, and keeps the order of ties', async () => {
  const number = fc.oneof(
    fc.integer({ min: -3, max: 3 }),
    fc.maxSafeInteger(),
    fc.double({ noNaN: true, noDefaultInfinity: true }),
  );
  const property = fc.property(fc.array(number, { maxLength: 60 }), fc.boolean(), (numbers, descending) => {
    const items = allIndexes(numbers.length);
    const expected = [...items].toSorted((a, b) => (descending ? -1 : 1) * (numbers[a]! - numbers[b]!));
    expect([
      ...sortByKeys(
        items,
        numberKeys(items, (at) => numbers[at]!),
        descending,
      ),
    ]).toEqual(expected);
  });
  await fc.assert(property, { seed: 5, numRuns: 300 });
});
