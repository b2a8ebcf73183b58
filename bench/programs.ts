// Whole processes, measured from outside.
import { execFileSync, spawnSync, type SpawnSyncOptions } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ROOT } from '../scripts/commands.ts';

/** Generated inputs are kept here between runs. */
export const INPUTS = process.env.HEAPSIFT_BENCH_INPUTS ?? join(tmpdir(), 'heapsift-bench');
mkdirSync(INPUTS, { recursive: true });

export const HEAPSIFT = [process.execPath, join(ROOT, 'bin/heapsift.js')];
export const PYTHON = '/usr/bin/python3';
export const PYTHON_SETTINGS = { PYTHONMALLOC: 'malloc', PYTHONHASHSEED: '0' };

export interface Usage {
  wallMs: number;
  /** User and system time, of its children too. */
  cpuMs: number;
  /** Of its largest process. */
  peakBytes: number;
  stdout: string;
}

/** Fails the suite with the names of those that are missing. */
export function requirePrograms(...names: string[]): void {
  const missing = ['/usr/bin/time', ...names].filter((name) => spawnSync('which', [name]).status !== 0);
  if (missing.length > 0) throw new Error(`It needs ${missing.join(', ')}.`);
}

export function runMeasured(command: string[], options: SpawnSyncOptions = {}): Usage {
  const report = join(INPUTS, `usage-${process.pid}`);
  const env = { ...process.env, HEAPSIFT_HOME: join(INPUTS, 'home'), ...options.env };
  const startedMs = performance.now();
  const { status, stdout, stderr } = spawnSync('/usr/bin/time', ['-f', '%U %S %M', '-o', report, ...command], {
    cwd: INPUTS,
    maxBuffer: 2 ** 29,
    ...options,
    env,
    encoding: 'utf8',
  });
  const wallMs = performance.now() - startedMs;
  if (status !== 0) throw new Error(`${command.join(' ')} failed: ${stderr.slice(-500)}`);
  const [user, system, kibibytes] = readFileSync(report, 'utf8').split(' ').map(Number) as [number, number, number];
  return { wallMs, cpuMs: (user + system) * 1000, peakBytes: kibibytes * 1024, stdout };
}

/** The one beside the shared corpus if that is there, else the project's equal of it. */
export function workload(name: string): string {
  return [join(ROOT, '../shared/workloads', name), join(ROOT, 'bench/workloads', name)].find(existsSync)!;
}

export function compiledChurn(): string {
  const path = join(INPUTS, 'churn');
  execFileSync('cc', ['-O2', '-g', '-fno-omit-frame-pointer', '-pthread', workload('churn.c'), '-o', path]);
  return path;
}
