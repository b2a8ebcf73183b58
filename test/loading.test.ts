// The ways in which a capture arrives: as a series, on standard input, or pasted.
import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { APP_ROOT, runCli, temporaryFolder } from './support/app.ts';
import { fixtureText, readBytes } from './support/captures.ts';
import { openSession } from './support/session.ts';

const json = async (...args: string[]) => JSON.parse((await runCli([...args, '--format', 'json'])).stdout);

test('numbered dumps open together, in order', async () => {
  const folder = temporaryFolder();
  for (const dump of [1, 2, 10]) {
    const figures = `${dump}: ${dump * 100} [0: 0] @`;
    writeFileSync(
      join(folder, `app.${String(dump).padStart(4, '0')}.heap`),
      `heap profile: ${figures} heapprofile\n${figures} 0x10\nMAPPED_LIBRARIES:\n`,
    );
  }
  const { snapshots } = await json('info', join(folder, 'app.0002.heap'));
  expect(snapshots).toMatchObject([{ bytes: 100 }, { bytes: 200 }, { bytes: 1000 }]);
});

test('object IDs identify a comparison only when the user says that both are of one run', async () => {
  const [a, b] = ['a', 'b'].map((name) => join(temporaryFolder(), name)) as [string, string];
  const text = fixtureText('v8-heapsnapshot/written-tracked.heapsnapshot');
  writeFileSync(a, text);
  writeFileSync(b, text.replace(',2,1,7,', ',2,1,21,'));
  expect((await json('diff', a, b, '--no-default-filters')).added.bytes).toBe(0);
  expect((await json('diff', a, b, '--no-default-filters', '--same-run')).added.bytes).toBe(48);
});

test('standard input and pasted text are captures too', async () => {
  const text = fixtureText('vld/written-mail.txt');
  const env = { ...process.env, HEAPSIFT_HOME: temporaryFolder() };
  const { stdout } = spawnSync(process.execPath, [join(APP_ROOT, 'bin/heapsift.js'), 'info', '-', '--format', 'json'], {
    input: text,
    env,
  });
  expect(JSON.parse(stdout.toString())).toMatchObject({ format: 'vld', snapshots: [{ bytes: 364 }] });
  const session = openSession();
  await session.call('files.openText', { text });
  expect((await session.call('workspace.get', {})).views).toMatchObject([
    { name: 'pasted text', snapshot: { totals: { bytes: 364 } } },
  ]);
});

test("another tool's report in the same log is mentioned", async () => {
  const { info } = await readBytes(fixtureText('vld/written-mail.txt') + fixtureText('crt/written-two-runs.txt'));
  expect(info.warnings).toEqual([expect.stringContaining('also holds a report of MSVC debug CRT')]);
});
