import { expect, test } from 'vitest';
import { openApp } from '../support/app.ts';
import { fixture } from './window.ts';

test('a site with a short scope is shown whole where there is room', async () => {
  const { page } = await openApp([fixture('heaptrack/before.zst')], { onFindings: true });
  const name = page.locator('.finding', { hasText: 'queue::submit' }).locator('.elided-tail');
  expect(await name.evaluate((element) => element.scrollWidth - element.clientWidth)).toBe(0);
});
