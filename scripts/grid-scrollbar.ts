import type { Page } from 'playwright-core';

/** Drags the thumb from the top of the grid's scrollbar to below its end. Chromium must not hide scrollbars. */
export async function dragGridScrollbarToEnd(page: Page, steps = 5): Promise<void> {
  const { x, y, width, height } = (await page.locator('.ag-body-vertical-scroll-viewport').boundingBox())!;
  // The thumb lies just below the arrow.
  await page.mouse.move(x + width / 2, y + width + 7);
  await page.mouse.down();
  await page.mouse.move(x + width / 2, y + height + 20, { steps });
  await page.mouse.up();
}
