// node scripts/render-icon.ts: makes icon.png, for the installers and the window, from icon.svg.
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { fail } from '../bin/launcher.js';
import { findChromium } from './chromium.ts';
import { ROOT } from './commands.ts';

/** The largest size that macOS shows. */
const PIXELS = 1024;
const FOLDER = join(ROOT, 'renderer/public');

const browser = await chromium.launch({ executablePath: findChromium() ?? fail('no Chromium was found.') });
const page = await browser.newPage({ viewport: { width: PIXELS, height: PIXELS } });
await page.goto(pathToFileURL(join(FOLDER, 'icon.svg')).href);
await page.screenshot({ path: join(FOLDER, 'icon.png'), omitBackground: true });
await browser.close();
