// An engine that hangs and dies on request, behind the real `serveEngine`.
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { parentPort, workerData } from 'node:worker_threads';
import type { CallContext } from '../../app/core/contract/api.ts';
import { serveEngine, type Engine } from '../../app/host/serve-engine.ts';

const approved: string[] = [];

const handlers = {
  'workspace.get': () => ({ resume: workerData.resume, approved }),
  'source.approve': ({ root }: { root: string }) => approved.push(root) && null,
  /** Keeps the thread busy until the file exists. */
  'files.forgetRecent': ({ path }: { path: string }) => {
    while (!existsSync(path)) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5);
    return null;
  },
  /** Runs until it is cancelled. */
  'files.openDemo': async (_params: unknown, { signal, progress }: CallContext) => {
    progress({ label: 'Waiting', fraction: null });
    await once(signal, 'abort');
    signal.throwIfAborted();
  },
  /** The same without ever yielding. */
  'insight.findings': (_params: unknown, { signal, progress }: CallContext) => {
    progress({ label: 'Working', fraction: null });
    for (;;) signal.throwIfAborted();
  },
  'workspace.new': () =>
    new Promise(() => {
      setImmediate(() => {
        throw new Error('a fault on purpose');
      });
    }),
};

serveEngine(parentPort!, () => ({ handlers, close() {} }) as unknown as Engine);
