// node bench/limits-read.ts FILE: reads one capture in a fresh process, and prints a `Reading`.
import { readCapture } from '../app/importers/read-capture.ts';

export interface Reading {
  /** CPU time, without start-up. */
  ms: number;
  format: string;
  /** Of the last snapshot. */
  bytes: number | undefined;
}

const before = process.cpuUsage();
const { info, snapshots } = await readCapture(process.argv[2]!);
const { user, system } = process.cpuUsage(before);
const reading: Reading = {
  ms: (user + system) / 1000,
  format: info.format,
  bytes: snapshots.at(-1)?.info.totals.bytes,
};
console.log(JSON.stringify(reading));
