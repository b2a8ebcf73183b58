import { expect, test } from 'vitest';
import { newPage, openApp, startServing } from '../support/app.ts';
import { button, expectSoon, fixture, pane, statusBytes, tabNames } from './window.ts';

const BEFORE = fixture('lsan/before.txt');

test('pane sizes and the theme outlive a restart', async () => {
  const app = await openApp([BEFORE]);
  const { page } = app;
  const rulesWidth = async () => Math.round((await pane(page, 'Filter rules').boundingBox())!.width);
  const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
  const [narrow, light] = [await rulesWidth(), await background()];
  await page.getByRole('separator', { name: 'Resize the rules' }).press('ArrowRight');
  await expectSoon(rulesWidth).toBeGreaterThan(narrow);
  const wide = await rulesWidth();
  await button(page, 'Settings').click();
  await page.getByLabel('Theme').selectOption({ label: 'Dark' });
  await button(page, 'Save settings').click();
  await expectSoon(background).not.toBe(light);

  await app.restart();
  await expectSoon(rulesWidth).toBe(wide);
  expect(await background()).not.toBe(light);
});

test('with a desktop bridge, the window uses its transport, dialogs and menu commands', async () => {
  const server = await startServing(['serve', '--no-open']);
  const page = await newPage();
  // Stands in for the preload, and relays to the real host. The page itself is left without a token.
  await page.addInitScript((picked) => {
    const socket = new WebSocket(`ws://${location.host}/api${location.search}`);
    const opened = new Promise((resolve) => socket.addEventListener('open', resolve));
    history.replaceState(null, '', '/');
    Object.assign(window, {
      heapsiftDesktop: {
        send: (envelope: unknown) => void opened.then(() => socket.send(JSON.stringify(envelope))),
        listen: (listener: (envelope: unknown) => void) =>
          socket.addEventListener('message', ({ data }) => listener(JSON.parse(data as string))),
        onCommand: (listener: (command: string) => void) =>
          window.addEventListener('menu', (event) => listener((event as CustomEvent<string>).detail)),
        pickPaths: () => Promise.resolve([picked]),
      },
    });
  }, BEFORE);
  const chooseFromMenu = (command: string) =>
    page.evaluate((detail) => window.dispatchEvent(new CustomEvent('menu', { detail })), command);
  await page.goto(server.url);
  await button(page, 'Try the demo').waitFor();
  await chooseFromMenu('open');
  await expectSoon(() => statusBytes(page)).toEqual([21_560, 0, 21_560]);
  await chooseFromMenu('closeTab');
  await expectSoon(() => tabNames(page)).toEqual([]);
});
