import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { FEWEST_COUNTED, sortByAmounts } from './counting-sort.ts';

test('sorts small, large and missing amounts as a stable comparison sort does', async () => {
  const amount = fc.oneof(fc.nat(5), fc.integer({ min: 65_533, max: 65_538 }), fc.maxSafeNat(), fc.constant(NaN));
  const lengths = fc.constantFrom(0, 50, FEWEST_COUNTED + 50);
  const property = fc.property(
    fc.array(amount, { minLength: 1, maxLength: 40, size: 'max' }),
    lengths,
    fc.boolean(),
    (pool, length, descending) => {
      const amounts = Float64Array.from({ length: 2 * length }, (_, at) => pool[(at * 7 + (at >> 3)) % pool.length]!);
      const items = Array.from({ length }, (_, at) => 2 * at + 1);
      const rank = (item: number) => (Number.isNaN(amounts[item]) ? -1 : amounts[item]!);
      const expected = items.toSorted((a, b) => (descending ? rank(b) - rank(a) : rank(a) - rank(b)));
      expect(sortByAmounts(Uint32Array.from(items), amounts, descending).join()).toBe(expected.join());
    },
  );
  await fc.assert(property, { seed: 8, numRuns: 120 });
});
