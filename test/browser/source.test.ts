import { readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { openApp } from '../support/app.ts';
import { button, expectSoon, fixture, menuItem, pickPath, queueProject, statusBytes } from './window.ts';

async function openWithSource(project = queueProject()) {
  const { page } = await openApp([project.before]);
  await button(page, 'Allow this folder').click();
  await page.locator('.frame-line').waitFor();
  const onDisk = () => readFileSync(project.source, 'utf8');
  return { page, project, onDisk, original: onDisk() };
}

test('undo takes a mark back byte for byte, and redo writes it again', async () => {
  const { page, onDisk, original } = await openWithSource();
  await page.locator('.cm-line', { hasText: 'new Job()' }).click({ button: 'right' });
  await menuItem(page, 'Mark Source Line as Ignore').click();
  await expectSoon(() => statusBytes(page)).toEqual([20_600, 960, 21_560]);
  await page.getByText('Marked queue.cpp:24 as ignore.').waitFor();
  await page.keyboard.press('ControlOrMeta+z');
  await expectSoon(() => statusBytes(page)).toEqual([21_560, 0, 21_560]);
  expect(onDisk()).toBe(original);
  await page.keyboard.press('ControlOrMeta+Shift+z');
  await expectSoon(() => statusBytes(page)).toEqual([20_600, 960, 21_560]);
});

test('a tag typed in an editor counts while the app is open, and the list goes to it and removes it', async () => {
  const { page, project, onDisk, original } = await openWithSource();
  writeFileSync(project.source, original.replace('  codec_open();', '$& // WonderLeak-Ignore'));
  await expectSoon(() => statusBytes(page)).toEqual([20_960, 600, 21_560]);

  await button(page, 'Ignore Tags').click();
  await page.getByTitle('Go to this line').click();
  await expectSoon(() => page.locator('.frame-line').innerText()).toContain('codec_open(); // WonderLeak-Ignore');
  await button(page, 'Ignore Tags').click();
  await button(page, `Remove the tag at ${project.source}:47`).click();
  await page.getByText('No line is marked').waitFor();
  await expectSoon(() => statusBytes(page)).toEqual([21_560, 0, 21_560]);
  expect(onDisk()).toBe(original);
});

test('a source that is newer than the capture is marked only after its line was shown', async () => {
  const project = queueProject();
  utimesSync(project.before, 1e8, 1e8);
  const { page, onDisk, original } = await openWithSource(project);
  await button(page, 'Mark line 25 as Ignore').click();
  expect(await page.locator('.quote').innerText()).toBe('job->payload = new char[1000];');
  await button(page, 'Cancel').click();
  expect(onDisk()).toBe(original);
  await button(page, 'Mark line 25 as Ignore').click();
  await button(page, 'Mark this line').click();
  await expectSoon(() => statusBytes(page)).toEqual([1560, 20_000, 21_560]);
});

test('Locate source finds a file that was built elsewhere', async () => {
  const { page } = await openApp([fixture('lsan/before.txt')], { cwd: fixture('lsan') });
  await button(page, 'Locate source').click();
  await pickPath(page, queueProject().source);
  await expectSoon(() => page.locator('.frame-line').innerText()).toContain('new char[1000]');
});
