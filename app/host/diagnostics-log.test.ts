import { readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { temporaryFolder } from '../../test/support/app.ts';
import { DiagnosticsLog, FILE_LIMIT_BYTES } from './diagnostics-log.ts';

const events = (log: DiagnosticsLog) =>
  log
    .read()
    .trimEnd()
    .split('\n')
    .slice(1)
    .map((line) => line.replace(/^\S+ /, ''));

test('of a message, only known causes are kept', () => {
  const log = new DiagnosticsLog(temporaryFolder(), '1.0.0');
  log.requestFailed('share.export', { code: 'bad-input', message: 'Cannot write /secret/a: the disk is full.' });
  log.requestFailed('view.rows', { code: 'cancelled', message: 'Cancelled.' });
  log.engineDied('secret_symbol: it ran out of memory');
  log.pageFailed('TypeError: secret is not a function\n at f (http://127.0.0.1/assets/index-a1.js:3:14?token=secret)');
  expect(events(log)).toEqual([
    'request failed: share.export, bad-input (the disk is full)',
    'engine died (ran out of memory)',
    'page error: TypeError (is not a function) at index-a1.js:3:14',
  ]);
});

test('the log is bounded, and its newest lines outlive a restart', () => {
  const folder = temporaryFolder();
  const log = new DiagnosticsLog(folder, '1.0.0');
  for (let count = 1; count <= 3000; count++) log.requestFailed(`call${count}`, { code: 'internal', message: '' });
  const sizes = readdirSync(folder).map((name) => statSync(join(folder, name)).size);
  expect(sizes).toHaveLength(2);
  expect(Math.max(...sizes)).toBeLessThanOrEqual(FILE_LIMIT_BYTES);
  const kept = events(new DiagnosticsLog(folder, '1.0.0'));
  expect([kept.length, kept.at(-1)]).toEqual([200, 'request failed: call3000, internal']);
});

test('lines that cannot be written can still be copied, and are written later', () => {
  const folder = join(temporaryFolder(), 'data');
  writeFileSync(folder, 'in the way');
  const log = new DiagnosticsLog(folder, '1.0.0');
  log.engineDied('');
  expect(events(log)).toEqual(['engine died']);
  rmSync(folder);
  log.engineDied('');
  expect(events(new DiagnosticsLog(folder, '1.0.0'))).toEqual(['engine died', 'engine died']);
});
