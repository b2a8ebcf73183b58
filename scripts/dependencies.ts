import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { readJson, ROOT, say, succeeds, TO_STDERR } from './commands.ts';

interface Lockfile {
  packages: Record<string, { version: string; optional?: boolean }>;
}

/** npm's record of what it put there. */
const INSTALLED = 'node_modules/.package-lock.json';

function areInstalled(): boolean {
  if (!existsSync(join(ROOT, INSTALLED))) return false;
  const installed = readJson<Lockfile>(INSTALLED).packages;
  return Object.entries(readJson<Lockfile>('package-lock.json').packages).every(
    ([path, { version, optional }]) =>
      path === '' || optional || (installed[path]?.version === version && existsSync(join(ROOT, path))),
  );
}

export function ensureDependencies(): boolean {
  if (areInstalled()) return true;
  say('installing the npm packages');
  // No package needs its install script, and ours would come back here.
  const flags = ['--include=dev', '--ignore-scripts', '--global=false', '--no-audit', '--no-fund', '--loglevel=error'];
  const args = [...(existsSync(join(ROOT, INSTALLED)) ? ['install', '--no-save'] : ['ci']), ...flags];
  const npm = process.env.npm_execpath;
  if (npm?.endsWith('npm-cli.js')) return succeeds(process.execPath, [npm, ...args], TO_STDERR);
  return succeeds('npm', args, { ...TO_STDERR, shell: process.platform === 'win32' });
}
