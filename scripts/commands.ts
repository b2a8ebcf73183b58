import { spawnSync, type SpawnSyncOptions } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';

export const ROOT = resolve(import.meta.dirname, '..');

/** Setting up talks on stderr alone: stdout belongs to the app, which prints its URL there. */
export const TO_STDERR: SpawnSyncOptions = { stdio: ['ignore', 2, 2] };

export function say(message: string): void {
  console.error(`heapsift: ${message}`);
}

export function succeeds(program: string, args: string[], options: SpawnSyncOptions = {}): boolean {
  return spawnSync(program, args, { cwd: ROOT, stdio: 'inherit', ...options }).status === 0;
}

export function readJson<T>(path: string): T {
  return JSON.parse(readFileSync(join(ROOT, path), 'utf8')) as T;
}

/** Runs a package's command on this Node, with no shell and no `.cmd` shim between. */
export function runTool(packageName: string, command: string, args: string[], options?: SpawnSyncOptions): boolean {
  const folder = join('node_modules', packageName);
  const { bin } = readJson<{ bin: string | Record<string, string> }>(join(folder, 'package.json'));
  const script = join(ROOT, folder, typeof bin === 'string' ? bin : bin[command]!);
  return succeeds(process.execPath, [script, ...args], options);
}
