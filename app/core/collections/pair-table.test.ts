import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { Interner } from './interner.ts';
import { PairTable } from './pair-table.ts';

test('many pairs at once are numbered in order of first sight', async () => {
  const word = fc.oneof(fc.nat(30), fc.constantFrom(2 ** 31, 2 ** 31 + 1, 2 ** 32 - 1));
  const pairs = await fc.sample(fc.tuple(word, word), { seed: 12, numRuns: 5000 });
  const [firsts, seconds] = [0, 1].map((side) => Uint32Array.from(pairs, (pair) => pair[side]!));
  new PairTable().internAll(firsts!, seconds!, seconds!);
  const naive = new Interner<string>();
  expect([...seconds!]).toEqual(pairs.map((pair) => naive.intern(pair.join())));
});
