import { availableParallelism } from 'node:os';
import { expect, test } from 'vitest';
import { BLOCKS_AHEAD, LineCoder } from './line-coder.ts';
import { codeLines } from './line-codes.ts';

const blockOf = (seed: number) =>
  Buffer.from(`${' '.repeat(seed)}${`+ ${seed}\nt 1 ${seed}\nc 5\n- f${seed}\n`.repeat(9000 + 500 * seed)}`).subarray(
    seed,
  );

test('a second thread gives each block the codes that this one would', async ({ skip }) => {
  skip(availableParallelism() < 2, 'there is only one core');
  await using coder = new LineCoder();
  for (let block = 0; block < 20; block++) await coder.code(blockOf(0));
  await expect.poll(() => coder.hasThread).toBe(true);
  const blocks = Array.from({ length: BLOCKS_AHEAD + 1 }, (_, seed) => blockOf(seed));
  const coded = await Promise.all(blocks.map((block) => coder.code(block)));
  for (const [at, block] of blocks.entries()) {
    const codes = new Int32Array(block.length);
    expect(coded[at]!.join()).toBe(codes.subarray(0, codeLines(block, codes)).join());
  }
  expect(coder.hasThread).toBe(true);
});
