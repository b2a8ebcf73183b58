import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { temporaryFolder } from '../../test/support/app.ts';
import { writeCapture } from '../../test/support/host.ts';
import { readCapture } from '../importers/read-capture.ts';
import { findInstallation } from './installation.ts';
import { readCaptureInWorker } from './read-in-worker.ts';

const { importWorker } = findInstallation();

function workerScript(code: string) {
  const script = join(temporaryFolder(), 'worker.cjs');
  writeFileSync(script, code);
  return script;
}

test('a capture comes back from the worker as it was read', async () => {
  const path = writeCapture([16, 64]);
  const fractions: unknown[] = [];
  const capture = await readCaptureInWorker(importWorker, path, { onProgress: (part) => fractions.push(part) });
  expect(capture.snapshots[0]!.info.totals.bytes).toBe(80);
  expect(capture).toEqual(await readCapture(path));
  expect(fractions).toContain(1);
});

test('an unreadable file keeps its message and code', async () => {
  await expect(readCaptureInWorker(importWorker, join(temporaryFolder(), 'absent'), {})).rejects.toMatchObject({
    code: 'bad-input',
    message: expect.stringContaining('no such file'),
  });
});

test('cancelling ends an import that never yields', async () => {
  const script = workerScript(`require('node:worker_threads').parentPort.postMessage({ kind: 'progress' }); for (;;);`);
  const controller = new AbortController();
  const reading = readCaptureInWorker(script, 'x', { signal: controller.signal, onProgress: () => controller.abort() });
  await expect(reading).rejects.toMatchObject({ code: 'cancelled' });
});

test('a worker that dies names the file and the cause', async () => {
  const reading = readCaptureInWorker(workerScript('process.exit(7)'), 'big.zst', {});
  await expect(reading).rejects.toThrow('The import of big.zst stopped: it ended with code 7.');
});
