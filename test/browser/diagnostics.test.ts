import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openApp, temporaryFolder } from '../support/app.ts';
import { button, clipboard, expectSoon, fixture, inspect, menuItem, pickPath, statusBytes } from './window.ts';

test('the diagnostics tell of starts, failures and page errors, and of nothing private', async () => {
  const app = await openApp([fixture('lsan/before.txt')], { env: { API_KEY: 'private-value' } });
  const { page } = app;
  const unreadable = join(temporaryFolder(), 'private-name.txt');
  writeFileSync(unreadable, 'private contents');
  await button(page, 'Open').click();
  await pickPath(page, unreadable);
  await page.locator('.notice.failure').waitFor();
  await inspect(page, 'failure');
  await page.evaluate(() => void Promise.reject(new RangeError(`private ${location.href}`)));
  await button(page, 'All commands').click();
  await menuItem(page, 'Copy Diagnostics').click();
  await expectSoon(() => clipboard(page)).toMatch(/started: Heapsift \d.*request failed: files.open.*RangeError/s);

  // Breaks the shortcut sheet.
  await page.evaluate(() => {
    const create = document.createElement.bind(document);
    Object.assign(document, { createElement: (tag: string) => (tag === 'kbd' ? (null as any)() : create(tag)) });
  });
  await page.keyboard.press('F1');
  await page.getByText('The window could not be drawn').waitFor();
  await inspect(page, 'crash');
  await button(page, 'Copy Diagnostics').click();
  await expectSoon(() => clipboard(page)).toMatch(/page error: TypeError \(is not a function\) at \S+\.js:\d+/);
  for (const text of [await clipboard(page), readFileSync(join(app.home, 'diagnostics.log'), 'utf8')]) {
    expect(text).toContain('request failed');
    expect(text).not.toMatch(/private|queue::/);
    expect(text).not.toContain(new URL(app.url).searchParams.get('token'));
  }
  await button(page, 'Try again').click();
  await expectSoon(() => statusBytes(page)).toEqual([21_560, 0, 21_560]);
});
