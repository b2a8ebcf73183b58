import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { Interner } from './interner.ts';
import { numberPairs, PAIRS_PER_PART } from './number-pairs.ts';

const word = fc.oneof(fc.nat(30), fc.constantFrom(2 ** 31, 2 ** 31 + 1, 2 ** 32 - 1));
const sample = await fc.sample(fc.tuple(word, word), { seed: 12, numRuns: 5 * PAIRS_PER_PART });

test.each([0, 100, sample.length])('%i pairs are numbered in order of first sight', (length) => {
  const pairs = sample.slice(0, length);
  const [firsts, seconds] = [0, 1].map((side) => Uint32Array.from(pairs, (pair) => pair[side]!));
  const count = numberPairs(firsts!, seconds!);
  const naive = new Interner<string>();
  expect([...seconds!]).toEqual(pairs.map((pair) => naive.intern(pair.join())));
  expect(count).toBe(naive.values.length);
});
