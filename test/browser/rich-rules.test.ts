// LeakSanitizer's log of the job queue: submit leaks 960 and 20,000 bytes, and codec_open 600.
import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Page } from 'playwright-core';
import { expect, test } from 'vitest';
import { APP_ROOT, openApp, temporaryFolder } from '../support/app.ts';
import {
  addRule,
  button,
  clipboard,
  expectSoon,
  fixture,
  gridRows,
  menuItem,
  pickPath,
  inspect,
  statusBytes,
} from './window.ts';

const LOG = fixture('lsan/before.txt');
const expectShown = (page: Page, bytes: number) => expectSoon(async () => (await statusBytes(page))[0]).toBe(bytes);
async function fromMenu(page: Page, item: string) {
  await button(page, 'More for rules').click();
  await menuItem(page, item).click();
}

test('the filter bar completes, underlines and narrows, and so does the search box', async () => {
  const { page, pageErrors } = await openApp([LOG]);
  const bar = page.getByRole('combobox', { name: 'Filter expression' });
  await bar.pressSequentially('si');
  await bar.press('Tab');
  await bar.pressSequentially(' > 100');
  await expectShown(page, 20_600);
  await bar.pressSequentially(' and byts > 1');
  expect(await page.locator('.expression-copy u').textContent()).toBe('byts');
  expect(await page.getByRole('alert').textContent()).toContain('Did you mean "bytes"?');
  await inspect(page, 'expression');
  await page.getByLabel('Search', { exact: true }).fill('CODEC.cpp');
  await expectShown(page, 600);
  expect(pageErrors).toEqual([]);
});

test('a nested rule is previewed, added, accounted for and edited', async () => {
  const { page, pageErrors } = await openApp([LOG]);
  await button(page, 'Groups, expressions and limits').click();
  const dialog = page.getByRole('dialog');
  await dialog.getByLabel('Values').fill('submit\ncodec');
  await dialog.getByRole('button', { name: '+ Group' }).click();
  await dialog.getByLabel('Group', { exact: true }).nth(1).selectOption({ label: 'none of' });
  await dialog.getByLabel('Field').nth(1).selectOption({ label: 'Size' });
  await dialog.getByLabel('Values').nth(1).fill('1000');
  await dialog.getByLabel('Reason').fill('small and known');
  await expectSoon(() => dialog.locator('.rule-preview').textContent()).toMatch(
    /Would hide 1.52 KiB in 22 blocks of queue::submit\(\), codec_open/,
  );
  await inspect(page, 'rule-dialog');
  await dialog.getByRole('button', { name: 'Add rule' }).click();
  await expectShown(page, 20_000);
  await page.getByLabel('Show hidden').check();
  await expectSoon(() => gridRows(page, 'bytes', 'hiddenBy')).toEqual([
    expect.stringMatching(/^960 bytes .*small and known/),
    expect.stringMatching(/^600 bytes/),
  ]);
  await inspect(page, 'hidden');
  await page.locator('.rule input').last().press('Enter');
  await dialog.getByLabel('Ceiling').fill('1 KiB');
  await button(page, 'Save').click();
  await expectShown(page, 21_560);
  expect(await page.locator('.rule .problem').textContent()).toContain('over its ceiling');
  expect(pageErrors).toEqual([]);
});

test('first match, suppressions, a rules file, a report and the CI command', async () => {
  const { page, home } = await openApp([LOG]);
  const folder = temporaryFolder();
  await addRule(page, 'Size', 'is equal to', '48', 'include');
  await expectShown(page, 960);
  await fromMenu(page, 'Let the First Match Decide');
  await expectShown(page, 21_560);
  writeFileSync(join(folder, 'lsan.supp'), 'leak:submit\nleak:long_gone\n');
  await button(page, 'Import rules or suppressions').click();
  await pickPath(page, join(folder, 'lsan.supp'));
  await expectShown(page, 1560);
  await fromMenu(page, 'Delete 1 Unused Rule');
  await page.getByLabel('Otherwise').selectOption({ label: 'exclude' });
  await expectShown(page, 960);
  await fromMenu(page, 'Export Rules…');
  await pickPath(page, join(folder, 'rules.json'));
  await expectSoon(() => JSON.parse(readFileSync(join(folder, 'rules.json'), 'utf8'))).toMatchObject({
    mode: 'first-match',
    rules: { length: 5 },
  });
  await button(page, 'Export Report').click();
  await page.getByRole('combobox', { name: 'Format' }).selectOption('json');
  await button(page, 'Export…').click();
  await pickPath(page, join(folder, 'out.json'));
  await expectSoon(() => JSON.parse(readFileSync(join(folder, 'out.json'), 'utf8')).shown.bytes).toBe(960);
  await fromMenu(page, 'Copy CI Command');
  await expectSoon(() => clipboard(page)).toContain('heapsift check');
  const command = (await clipboard(page)).replace('heapsift', `"${process.execPath}" "${APP_ROOT}/bin/heapsift.js"`);
  const { stdout } = spawnSync('sh', ['-c', command], {
    cwd: join(fixture(''), '..'),
    env: { ...process.env, HEAPSIFT_HOME: home },
    encoding: 'utf8',
  });
  expect(stdout).toContain('Within budget: 960 bytes');
});

test('the project’s configuration applies, and is read again when it changes', async () => {
  const cwd = temporaryFolder();
  const configure = (text: string) => writeFileSync(join(cwd, 'heapsift.config.json'), text);
  configure('{"rules": [{"when": "size == 48", "action": "exclude"}]}');
  const { page } = await openApp([LOG], { cwd });
  await expectShown(page, 20_600);
  configure('{"rules": [');
  await page.getByText(/is not valid JSON.*stays in use/).waitFor();
  configure('{"symbols": {"ignoredFunctions": ["submit"]}}');
  await expectShown(page, 600);
});
