import { fork } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const [HEAP_MEBIBYTES, RESIDENT_MEBIBYTES] = [512, 1024];

export interface FuzzOptions {
  seed: string;
  /** All of them, if empty. */
  only: string[];
  /** The fuzzing ends at whichever comes first. A round has one input for each target, and eight captures. */
  rounds: number;
  seconds: number;
  secondsPerInput: number;
  /** Where the inputs that caused faults are kept. */
  faultFolder: string;
}

interface Reply {
  targets?: string[];
  isRefusal?: boolean;
  fault?: string;
  peakMebibytes?: number;
}

class Child {
  readonly #process;
  readonly #ended;
  #hear: (reply: Reply) => void = () => {};

  constructor(inputPath: string) {
    const execArgv = [`--max-old-space-size=${HEAP_MEBIBYTES}`, '--single-threaded-gc'];
    this.#process = fork(join(import.meta.dirname, 'child.ts'), [inputPath], { execArgv });
    this.#process.on('message', (reply: Reply) => this.#hear(reply));
    this.#ended = once(this.#process, 'exit').then(([code, signal]) =>
      this.#hear({ fault: `the process died (${signal ?? code})` }),
    );
  }

  reply(seconds: number, request?: object): Promise<Reply> {
    const { promise, resolve } = Promise.withResolvers<Reply>();
    const timer = setTimeout(() => resolve({ fault: `no answer in ${seconds} s` }), seconds * 1000);
    this.#hear = resolve;
    if (request) this.#process.send(request);
    return promise.finally(() => clearTimeout(timer));
  }

  end(): Promise<void> {
    this.#process.kill('SIGKILL');
    return this.#ended;
  }
}

/** A fault is anything but a result or a `HeapsiftError`, within the caps on time and memory. */
export async function fuzz({ seed, only, rounds, seconds, secondsPerInput, faultFolder }: FuzzOptions) {
  const folder = mkdtempSync(join(tmpdir(), 'heapsift-fuzz-'));
  const inputPath = join(folder, 'input');
  const tallies: Record<string, { read: number; refused: number; faults: number }> = {};
  const faults = new Map<string, string>();
  let child = new Child(inputPath);
  try {
    const { targets, fault: cause } = await child.reply(60);
    if (!targets) throw new Error(`The fuzzer did not start: ${cause}.`);
    const turns = (only.length > 0 ? only : targets).flatMap((target) =>
      Array<string>(target === 'captures' ? 8 : 1).fill(target),
    );
    const endMs = Date.now() + seconds * 1000;
    for (let turn = 0; turn < rounds * turns.length && Date.now() < endMs; turn++) {
      const target = turns[turn % turns.length]!;
      const tally = (tallies[target] ??= { read: 0, refused: 0, faults: 0 });
      const name = `${target}-${seed}-${tally.read + tally.refused + tally.faults}`;
      const reply = await child.reply(secondsPerInput, { target, name });
      const isSpent = (reply.peakMebibytes ?? Infinity) > RESIDENT_MEBIBYTES;
      const fault = reply.fault ?? (isSpent ? `more than ${RESIDENT_MEBIBYTES} MiB of memory` : null);
      tally[fault ? 'faults' : reply.isRefusal ? 'refused' : 'read']++;
      const kind = isSpent ? name : fault?.split('\n', 2).join().replaceAll(/\d+/g, '');
      if (fault && !faults.has(kind!)) {
        mkdirSync(faultFolder, { recursive: true });
        copyFileSync(inputPath, join(faultFolder, name));
        faults.set(kind!, `${name}: ${fault.split('\n', 4).join('\n').slice(0, 700)}`);
      }
      if (!isSpent) continue;
      await child.end();
      child = new Child(inputPath);
      await child.reply(60);
    }
    return { tallies, faults: [...faults.values()] };
  } finally {
    await child.end();
    rmSync(folder, { recursive: true, force: true });
  }
}
