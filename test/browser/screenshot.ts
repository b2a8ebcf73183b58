// Renews docs/images/window.png from the built app: node test/browser/screenshot.ts
import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';

const root = resolve(import.meta.dirname, '../..');
const folder = mkdtempSync(join(tmpdir(), 'heapsift-screens-'));

execFileSync(process.execPath, ['node_modules/vitest/vitest.mjs', 'run', 'test/browser/screens.test.ts'], {
  cwd: root,
  env: { ...process.env, HEAPSIFT_SCREENSHOTS: folder },
  stdio: 'inherit',
});
copyFileSync(join(folder, 'comparison-light.png'), join(root, 'docs/images/window.png'));
console.log(`Every screen, light and dark, is in ${folder}`);
