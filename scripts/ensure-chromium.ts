import { existsSync, readFileSync } from 'node:fs';
import { findChromium } from './chromium.ts';
import { runTool, say, succeeds, TO_STDERR } from './commands.ts';

/** Not Ubuntu, whose package of that name only points at a snap. */
function isRootOnDebian(): boolean {
  const release = '/etc/os-release';
  return process.getuid?.() === 0 && existsSync(release) && /^ID=debian$/m.test(readFileSync(release, 'utf8'));
}

export function ensureChromium(): boolean {
  if (findChromium()) return true;
  if (isRootOnDebian()) {
    say('the tests need Chromium; installing it with apt-get');
    const options = { ...TO_STDERR, env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive' } };
    const install = ['install', '-y', '-qq', '--no-install-recommends', 'chromium', 'fonts-dejavu-core'];
    succeeds('apt-get', ['update', '-qq'], options);
    if (succeeds('apt-get', ['-o', 'DPkg::Lock::Timeout=120', ...install], options)) return true;
  }
  say("the tests need Chromium; downloading Playwright's");
  if (runTool('playwright-core', 'playwright-core', ['install', '--no-shell', 'chromium'], TO_STDERR)) return true;
  say('no Chromium could be installed. Install one, or name it in HEAPSIFT_CHROMIUM.');
  return false;
}
