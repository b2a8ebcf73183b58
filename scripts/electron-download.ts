import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { findElectron, hasDisplay } from '../app/host/electron-binary.ts';
import { readJson, ROOT, runTool, say } from './commands.ts';

const TIMEOUT_S = 60;

/** Tries once per version of Electron, and only where it could show a window. The browser serves without it. */
export function tryElectronDownload(): void {
  if (!hasDisplay() || findElectron(ROOT)) return;
  const { version } = readJson<{ version: string }>('node_modules/electron/package.json');
  const failed = join(ROOT, 'node_modules/.cache/heapsift', `electron-${version}-download-failed`);
  if (existsSync(failed)) return;

  say(`downloading Electron ${version} (for at most ${TIMEOUT_S} s)`);
  if (runTool('electron', 'install-electron', [], { stdio: 'ignore', timeout: TIMEOUT_S * 1000 })) return;
  say('the download failed and will not be repeated; "npx install-electron" tries again');
  mkdirSync(dirname(failed), { recursive: true });
  writeFileSync(failed, '');
}
