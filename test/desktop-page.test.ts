// The built page in real Chromium, joined to the real main process and preload by the stand-in for Electron.
import { expect, test, vi } from 'vitest';
import type { MenuItemConstructorOptions } from 'electron';
import { builtInstallation } from '../app/host/installation.ts';
import { APP_ROOT, newPage } from './support/app.ts';
import { ElectronStandIn } from './support/electron-stand-in.ts';
import { writeCapture } from './support/host.ts';

/** Chromium knows no `heapsift:` scheme. Every request for this origin is answered inside the test. */
const ORIGIN = 'http://localhost/';

/** Plays `contextBridge`. */
const BRIDGE_SCRIPT = `window.heapsiftDesktop = {
  send: (envelope) => void bridgeSend(envelope),
  pickPaths: (request) => bridgePickPaths(request),
  listen: (listener) => { window.deliver = listener; },
  onCommand: (listener) => { window.command = listener; },
};`;

test('the desktop page opens a launch file, and another through the native menu and dialog', async () => {
  const page = await newPage();
  const launch = { installation: builtInstallation(APP_ROOT), files: [writeCapture([16, 64])] };
  const electron = await new ElectronStandIn().launch(launch);
  const serve = vi.mocked(electron.api.protocol.handle).mock.calls[0]![1];
  await page.route('**', async (route) => {
    const response = await serve(new Request(route.request().url().replace(ORIGIN, electron.url)));
    const body = Buffer.from(await response.arrayBuffer());
    await route.fulfill({ status: response.status, headers: Object.fromEntries(response.headers), body });
  });

  const bridge = electron.loadPage();
  const callInPage = (name: string) => (value: unknown) =>
    void page.evaluate(`window.${name}(${JSON.stringify(value)})`).catch(() => {});
  bridge.listen(callInPage('deliver'));
  bridge.onCommand(callInPage('command'));
  await page.exposeFunction('bridgeSend', (envelope: never) => bridge.send(envelope));
  await page.exposeFunction('bridgePickPaths', (request: never) => bridge.pickPaths(request));
  await page.addInitScript(BRIDGE_SCRIPT);
  await page.goto(ORIGIN);
  await page.getByText('take_order').first().waitFor();

  const filePaths = [writeCapture([777], 'second.jsonl')];
  vi.mocked(electron.api.dialog.showOpenDialog).mockResolvedValue({ canceled: false, filePaths });
  const [open] = electron.menus[0]![0]!.submenu as MenuItemConstructorOptions[];
  open!.click!(null!, undefined, {});
  await expect.poll(() => page.locator('body').innerText()).toContain('777');
});
