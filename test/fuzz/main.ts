// npm run fuzz -- [--seed TEXT] [--seconds N] [TARGET...]
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { fuzz } from './fuzz.ts';

const { values, positionals } = parseArgs({
  options: { seed: { type: 'string', default: '1' }, seconds: { type: 'string', default: '240' } },
  allowPositionals: true,
});
const faultFolder = join(tmpdir(), 'heapsift-faults');
const { tallies, faults } = await fuzz({
  seed: values.seed,
  only: positionals,
  rounds: Infinity,
  seconds: Number(values.seconds),
  secondsPerInput: 5,
  faultFolder,
});
console.table(tallies);
for (const fault of faults) console.log(fault);
console.log(faults.length === 0 ? 'No faults.' : `The inputs are in ${faultFolder}.`);
process.exitCode = Number(faults.length > 0);
