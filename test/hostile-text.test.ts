import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { SaxesParser } from 'saxes';
import { expect, test } from 'vitest';
import { EXPORT_FORMAT_NAMES } from '../app/core/contract/workspace.ts';
import { runCli, temporaryFolder } from './support/app.ts';
import { readBytes, rowsOf } from './support/captures.ts';
import { HOSTILE, hostileCapture, MARKUP } from './support/hostile.ts';
import { openSession } from './support/session.ts';

/** What a terminal acts on, or a line of the capture's own, which a CI system would take for a command. */
const ACTIVE = /(?!\r?\n)[\p{Cc}\p{Bidi_Control}]|^\s*::error::/mu;

test.each(['table', 'json'])('every command prints names as text, as %s', async (format) => {
  const [file, cwd] = [hostileCapture(), temporaryFolder()];
  writeFileSync(join(cwd, 'a.cpp'), `f(); // WonderLeak-Ignore ${HOSTILE.split('\r')[0]}\n`);
  for (const command of [
    ['info', file],
    ['import', file, '-o', 'kept.heapsift'],
    ['findings', file, '--all'],
    ['list', file],
    ['report', 'kept.heapsift'],
    ['diff', `${file}@1`, `${file}@3`],
    ['check', file, '--max-bytes', '0'],
    ['ignore', '--list'],
  ]) {
    const { stdout, stderr } = await runCli([...command, '--format', format], { cwd });
    if (command[0] !== 'import') expect(stdout, `${command[0]}: ${stderr}`).toContain('=1+1|');
    expect(stdout + stderr, command[0]).not.toMatch(ACTIVE);
    if (format === 'json') expect(JSON.parse(stdout)).toBeTypeOf('object');
  }
});

test('templates and error messages print names as text', async () => {
  const file = hostileCapture();
  for (const command of [
    ['list', file, '--template', '${type} ${detail} ${source}'],
    ['report', `${file}@none`],
    ['info', `${file}.missing`],
  ]) {
    const { stdout, stderr } = await runCli(command);
    expect(stdout + stderr).toContain('=1+1|');
    expect(stdout + stderr, command[0]).not.toMatch(ACTIVE);
  }
});

test('every export keeps names as text', async () => {
  const { call } = openSession();
  await call('files.open', { paths: [hostileCapture()] });
  const viewId = (await call('workspace.get', {})).activeViewId!;
  const folder = temporaryFolder();
  const bytesOf = (format: string) => readFileSync(join(folder, format));
  const textOf = (format: string) => bytesOf(format).toString();
  for (const format of EXPORT_FORMAT_NAMES) {
    await call('share.export', { viewId, format, path: join(folder, format), overwrite: false });
    if (format === 'pprof' || format === 'sqlite') continue;
    expect(textOf(format), format).toContain('planted');
    expect(textOf(format), format).not.toMatch(ACTIVE);
  }
  for (const format of ['html', 'markdown', 'junit']) expect(textOf(format), format).not.toContain(MARKUP);
  expect(textOf('csv')).not.toMatch(/(?:^|,)"?=/m);
  new SaxesParser().write(textOf('junit')).close();
  expect(JSON.parse(textOf('json')).allocations[0].detail).toBe(HOSTILE);
  expect(JSON.parse(textOf('sarif')).runs[0].results).toHaveLength(1);
  for (const format of ['jsonl', 'pprof'])
    expect(rowsOf(await readBytes(bytesOf(format)))[0]!.names).toEqual([HOSTILE]);
  const database = new Database(join(folder, 'sqlite'));
  expect(database.prepare('SELECT symbol FROM frames').pluck().all()).toEqual([HOSTILE]);
  database.close();
});

test.skipIf(process.platform === 'win32')(
  'the copied CI command gives a shell each name as one plain word',
  async () => {
    const { call } = openSession();
    const file = hostileCapture();
    await call('files.open', { paths: [file] });
    await call('settings.update', { symbols: { ignoredFunctions: ['$(echo run)'] } });
    const command = await call('share.ciCommand', { viewId: (await call('workspace.get', {})).activeViewId! });
    expect(command).not.toMatch(/\p{Cc}/u);
    const words = execFileSync('bash', ['-c', `heapsift() { printf '%s\\0' "$@"; }; ${command}`], { encoding: 'utf8' });
    expect(words.split('\0')).toEqual(expect.arrayContaining([file, '$(echo run)']));
  },
);
