import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openApp, temporaryFolder } from '../support/app.ts';
import { button, expectSoon, fixture, pane } from './window.ts';

test('the folder of a massif file is proposed for the sources beside it', async () => {
  const folder = temporaryFolder();
  cpSync(fixture('programs/before'), folder, { recursive: true });
  cpSync(fixture('massif/before.out'), join(folder, 'massif.out'));
  const { page, pageErrors } = await openApp([join(folder, 'massif.out')], { onFindings: true });
  await page.locator('.finding', { hasText: 'queue::submit' }).click();
  await expectSoon(() => pane(page, 'Source').textContent()).toContain(folder);
  await button(page, 'Allow this folder').click();
  await expectSoon(() => page.locator('.frame-line').textContent()).toMatch(/new |alloc/);
  expect(pageErrors).toEqual([]);
});
