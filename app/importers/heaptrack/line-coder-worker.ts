import { parentPort } from 'node:worker_threads';
import { codeLines } from './line-codes.ts';

// Both arrays are shared. The first message says that the thread is ready.
parentPort!.on('message', ([block, codes]: [Uint8Array, Int32Array]) =>
  parentPort!.postMessage(codeLines(block, codes)),
);
parentPort!.postMessage(0);
