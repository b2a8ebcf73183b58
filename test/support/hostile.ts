import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { temporaryFolder } from './app.ts';

export const MARKUP = '<img class=planted src=x onerror=alert(1)>';
/** A formula, markup, quotes, the ends of a comment and of CDATA, terminal escapes, a text reversal and a new line. */
export const HOSTILE = `=1+1|${MARKUP}"',;-->]]>\x1b]0;title\x07\x9b2J\u202e\r\n::error::planted`;

/** Three snapshots of a growing process, with `HOSTILE` wherever the format takes text. */
export function hostileCapture(): string {
  const frames = [{ module: HOSTILE, symbol: HOSTILE, file: `${HOSTILE}.cpp`, line: 3 }];
  const allocation = { kind: 'allocation', type: HOSTILE, thread: 1, threadName: HOSTILE, detail: HOSTILE, stack: 1 };
  const lines = [
    { kind: 'header', heapsift: 1, command: HOSTILE, run: HOSTILE },
    { kind: 'stack', id: 1, frames },
    ...[1, 2, 3].flatMap((count) => [
      { kind: 'snapshot', name: `${HOSTILE} ${count}`, timeMs: count * 1000 },
      { ...allocation, count, bytes: count * 4096 },
    ]),
  ];
  const path = join(temporaryFolder(), process.platform === 'win32' ? 'capture' : HOSTILE);
  writeFileSync(path, lines.map((line) => `${JSON.stringify(line)}\n`).join(''));
  return path;
}
