import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

/** Reads the `electron` package's own note of where its binary is. Importing the package would start a download. */
export function findElectron(root: string, env: NodeJS.ProcessEnv = process.env): string | null {
  if (env.HEAPSIFT_ELECTRON) return env.HEAPSIFT_ELECTRON;
  const note = join(root, 'node_modules/electron/path.txt');
  if (!existsSync(note)) return null;
  const binary = join(root, 'node_modules/electron/dist', readFileSync(note, 'utf8').trim());
  return existsSync(binary) ? binary : null;
}

export function hasDisplay(env: NodeJS.ProcessEnv = process.env): boolean {
  return ['win32', 'darwin'].includes(process.platform) || Boolean(env.DISPLAY || env.WAYLAND_DISPLAY);
}
