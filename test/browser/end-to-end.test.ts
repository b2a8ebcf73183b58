import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { openApp } from '../support/app.ts';
import {
  addRule,
  button,
  expectSoon,
  gridRows,
  menuItem,
  pickPath,
  queueProject,
  rule,
  ruleSentences,
  selectedFrame,
  SITE,
  statusBytes,
  tabNames,
} from './window.ts';

test('a capture is filtered, compared and marked, and all is as it was after a restart', async () => {
  const project = queueProject();
  const original = readFileSync(project.source, 'utf8');
  const app = await openApp([project.before]);
  const { page } = app;

  await expectSoon(() => gridRows(page, SITE, 'bytes', 'count')).toEqual([
    'queue::submit() | 20,960 bytes | 40',
    'codec_open | 600 bytes | 2',
  ]);
  await expectSoon(() => statusBytes(page)).toEqual([21_560, 0, 21_560]);
  await expectSoon(() => selectedFrame(page).textContent()).toMatch(/queue::submit\(\)queue\.cpp:25/);

  await addRule(page, 'Size', 'is less than', '100', 'exclude');
  await expectSoon(() => statusBytes(page)).toEqual([20_600, 960, 21_560]);
  await rule(page, 'If Size is less than 100 then exclude').uncheck();
  await expectSoon(() => statusBytes(page)).toEqual([21_560, 0, 21_560]);
  await page.keyboard.press('Space');
  await page.keyboard.press('Enter');
  await page.getByRole('combobox', { name: 'Value' }).fill('0.5 KiB');
  await button(page, 'Save').click();
  await expectSoon(() => statusBytes(page)).toEqual([20_000, 1560, 21_560]);
  await page.keyboard.press('F2');
  await page.getByLabel('Tab name').fill('leaky');
  await page.keyboard.press('Enter');

  await button(page, 'Open').click();
  await pickPath(page, project.after);
  await expectSoon(() => statusBytes(page)).toEqual([2040, 0, 2040]);
  await button(page, 'Compare').click();
  await page.getByRole('dialog').getByRole('button', { name: 'Compare' }).click();
  const changes = () => gridRows(page, SITE, 'status', 'before', 'after', 'change');
  const compared = [
    'queue::submit() | − fixed | 20,960 bytes | 0 bytes | -20,960 bytes',
    'queue::audit() | + new | 0 bytes | 1,440 bytes | 1,440 bytes',
    'codec_open | = same | 600 bytes | 600 bytes | 0 bytes',
  ];
  await expectSoon(changes).toEqual(compared);
  await page.getByText('Matched by call site').waitFor();

  await page.getByRole('tab', { name: 'leaky', exact: true }).click();
  await button(page, 'Allow this folder').click();
  await expectSoon(() => page.locator('.frame-line').innerText()).toContain('new char[1000]');
  await selectedFrame(page).click({ button: 'right' });
  await menuItem(page, 'Mark Source Line as Ignore').click();
  await expectSoon(() => statusBytes(page)).toEqual([0, 21_560, 21_560]);
  expect(readFileSync(project.source, 'utf8')).toBe(original.replace('new char[1000];', '$& // WonderLeak-Ignore'));
  await rule(page, 'If Size is less than 0.5 KiB then exclude').uncheck();
  await expectSoon(() => gridRows(page, SITE, 'bytes')).toEqual([
    'queue::submit() | 960 bytes',
    'codec_open | 600 bytes',
  ]);
  const [tabs, rules] = [await tabNames(page), await ruleSentences(page)];
  expect(tabs).toHaveLength(3);

  await app.restart();
  await expectSoon(() => statusBytes(page)).toEqual([1560, 20_000, 21_560]);
  expect(await tabNames(page)).toEqual(tabs);
  expect(await ruleSentences(page)).toEqual(rules);
  await expectSoon(() => page.locator('.tagged-line').innerText()).toContain('WonderLeak-Ignore');
  await page.getByRole('tab').last().click();
  await expectSoon(() => gridRows(page, SITE, 'before')).toContain('queue::submit() | 960 bytes');
  expect(app.pageErrors).toEqual([]);
});
