// Walks through every screen on the demo. With HEAPSIFT_SCREENSHOTS=FOLDER it also saves a picture of each.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openApp } from '../support/app.ts';
import { accessibilityFaults, addRule, button, cell, selectedFrame, SITE } from './window.ts';

test.each(['light', 'dark'] as const)('every screen is free of accessibility faults in %s', async (colorScheme) => {
  const { page, pageErrors } = await openApp([], { colorScheme });
  const faults: string[] = [];

  async function inspect(screen: string, ready: string) {
    await page.locator(ready).first().waitFor();
    for (const fault of await accessibilityFaults(page)) faults.push(`${screen}: ${fault}`);
    const folder = process.env.HEAPSIFT_SCREENSHOTS;
    if (folder) await page.screenshot({ path: join(folder, `${screen}-${colorScheme}.png`) });
  }

  async function inspectDialog(screen: string, keys: string, ready: string) {
    await page.keyboard.press(keys);
    await inspect(screen, ready);
    await page.keyboard.press('Escape');
    await page.getByRole('dialog').waitFor({ state: 'detached' });
  }

  await inspect('welcome', '.drop-target');
  await inspectDialog('open', 'ControlOrMeta+o', '.path-entries .option');
  await button(page, 'Try the demo').click();
  await page.locator('.frame-line').waitFor();
  for (const peak of await page
    .getByRole('tab', { name: /peak$/ })
    .all()
    .then((tabs) => tabs.toReversed())) {
    await peak.click({ button: 'middle' });
    await peak.waitFor({ state: 'detached' });
  }
  await page.getByRole('tab', { selected: true }).dblclick();
  await page.getByLabel('Tab name').fill('before → after');
  await page.keyboard.press('Enter');
  await cell(page, 0, SITE).click();
  await inspect('comparison', '.frame-line');
  await page.locator('.tab:not(.home)').first().click();
  await cell(page, 0, 'bytes').waitFor();
  await inspect('snapshot', '.frame-line');
  await cell(page, 0, SITE).dblclick();
  await inspect('expanded', '.group-member');
  await selectedFrame(page).click({ button: 'right' });
  await inspect('menu', '.menu');
  await page.getByRole('menuitem', { name: 'Mark Source Line as Ignore' }).click();
  await page.getByText('Marked').waitFor();
  await page.getByRole('combobox', { name: 'Value' }).click();
  await inspect('suggestions', '.suggestions');
  await addRule(page, 'Size', 'is more than', '1 GiB', 'include');
  await inspect('empty', '.culprit');
  await inspectDialog('compare', 'ControlOrMeta+d', '.compare-form');
  await inspectDialog('snapshots', 'ControlOrMeta+p', '.snapshot-group');
  await inspectDialog('shortcuts', 'F1', '.shortcuts');
  await button(page, 'Ignore Tags').click();
  await inspect('tags', '.tag-entry');
  await button(page, 'Close').click();
  await button(page, 'Settings').click();
  for (const name of ['General', 'Default Filters', 'Symbol Settings', 'Source Folders']) {
    await page.getByRole('tab', { name }).click();
    await inspect(name.toLowerCase().replace(' ', '-'), '.reset-button');
  }

  expect(faults).toEqual([]);
  expect(pageErrors).toEqual([]);
});
