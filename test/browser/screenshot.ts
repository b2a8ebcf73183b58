// Renews the pictures in docs/images from the built app: node test/browser/screenshot.ts
import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';

const root = resolve(import.meta.dirname, '../..');
const folder = mkdtempSync(join(tmpdir(), 'heapsift-screens-'));

execFileSync(process.execPath, ['node_modules/vitest/vitest.mjs', 'run', 'browser/screens', 'browser/insights'], {
  cwd: root,
  env: { ...process.env, HEAPSIFT_SCREENSHOTS: folder },
  stdio: 'inherit',
});
copyFileSync(join(folder, 'findings-light.png'), join(root, 'docs/images/findings.png'));
copyFileSync(join(folder, 'comparison-light.png'), join(root, 'docs/images/window.png'));
console.log(`Every screen, light and dark, is in ${folder}`);
