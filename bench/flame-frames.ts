// Frame times of the flame graph in real Chromium. Needs a build.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { chromium, type Page } from 'playwright-core';
import { DEFAULT_RULES } from '../app/core/rules/rule.ts';
import { Workspace } from '../app/engine/workspace/workspace.ts';
import { findChromium } from '../scripts/chromium.ts';
import { syntheticCapture } from './synthetic-capture.ts';

async function printFrames(page: Page, name: string, act: () => Promise<void>): Promise<void> {
  const recording = await page.evaluateHandle(() => {
    const state = { gaps: [] as number[], isOn: true };
    let last = performance.now();
    const tick = (): void => {
      state.gaps.push(-last + (last = performance.now()));
      if (state.isOn) requestAnimationFrame(tick);
    };
    requestAnimationFrame(tick);
    return state;
  });
  await act();
  const gaps = await recording.evaluate((state) => Object.assign(state, { isOn: false }).gaps);
  gaps.sort((left, right) => left - right);
  const at = (share: number): string => `${gaps[Math.floor((gaps.length - 1) * share)]!.toFixed(0)} ms`;
  console.log(`${name}: median ${at(0.5)}, 95th percentile ${at(0.95)}, worst ${at(1)}, of ${gaps.length} frames`);
}

async function exercise(page: Page): Promise<void> {
  await page.getByText('synthetic', { exact: true }).click();
  await page.getByRole('button', { name: 'Flame graph' }).click();
  const { x, y, width } = (await page.locator('.flame-graph canvas').boundingBox())!;
  await page.waitForTimeout(1000);
  if (process.argv[2]) await page.screenshot({ path: process.argv[2] });
  await printFrames(page, 'Hover', () => page.mouse.move(x + width - 20, y + 100, { steps: 120 }));
  await printFrames(page, 'Zoom in and out', async () => {
    for (let round = 0; round < 4; round++) {
      await page.mouse.click(x + 5 + round * 40, y + 28);
      await page.waitForTimeout(300);
      await page.getByRole('button', { name: 'Zoom out' }).click();
      await page.waitForTimeout(500);
    }
  });
  await printFrames(page, 'Search', async () => {
    await page.getByLabel('Find a function').pressSequentially('part7::step1', { delay: 250 });
    await page.waitForTimeout(500);
  });
}

const home = mkdtempSync(join(tmpdir(), 'heapsift-bench-'));
const path = join(home, 'stacks.heapsift');
const workspace = Workspace.create(path);
workspace.addCapture(syntheticCapture(500_000, 1), DEFAULT_RULES);
workspace.close();
const server = spawn(process.execPath, [join(import.meta.dirname, '../bin/heapsift.js'), 'serve', '--no-open', path], {
  env: { ...process.env, HEAPSIFT_HOME: home },
});
const address = once(createInterface(server.stdout), 'line');
const browser = await chromium.launch({ executablePath: findChromium() ?? 'chromium', args: ['--disable-gpu'] });
try {
  const page = await browser.newPage({ viewport: { width: 1280, height: 720 } });
  await page.goto(String((await address)[0]));
  await exercise(page);
} finally {
  await browser.close();
  server.kill();
  await once(server, 'close');
  rmSync(home, { recursive: true });
}
