import { _electron } from 'playwright-core';
import { expect, onTestFinished, test } from 'vitest';
import { findElectron, hasDisplay } from '../app/host/electron-binary.ts';
import { APP_ROOT, temporaryFolder } from './support/app.ts';
import { writeCapture } from './support/host.ts';

test('real Electron opens a capture from its command line, in a page without Node', async ({ skip }) => {
  const executablePath = findElectron(APP_ROOT);
  const obstacle = !executablePath ? 'its binary is missing (npx install-electron)' : !hasDisplay() && 'no display';
  if (obstacle) {
    if (process.env.HEAPSIFT_REQUIRE_ELECTRON) throw new Error(`Real Electron is required, but: ${obstacle}.`);
    console.warn(`Skipped the test in real Electron: ${obstacle}.`);
    skip(obstacle);
  }
  const app = await _electron.launch({
    executablePath: executablePath!,
    args: [APP_ROOT, writeCapture([16, 64])],
    env: { ...(process.env as Record<string, string>), HEAPSIFT_HOME: temporaryFolder() },
  });
  onTestFinished(() => app.close());
  const page = await app.firstWindow();
  await page.getByText('take_order').first().waitFor();
  expect(page.url()).toBe('heapsift://app/');
  const globals = await page.evaluate('[typeof heapsiftDesktop, typeof require, typeof process]');
  expect(globals).toEqual(['object', 'undefined', 'undefined']);

  await app.evaluate(({ Menu }) => Menu.getApplicationMenu()!.getMenuItemById('settings')!.click());
  await page.getByRole('dialog').waitFor();
});
