import type { Page } from 'playwright-core';

const MOST_NUDGES = 50;

/** Drags the thumb from the top of the grid's scrollbar to below its end. Chromium must not hide scrollbars. */
export async function dragGridScrollbarToEnd(page: Page, steps = 5): Promise<void> {
  const bar = page.locator('.ag-body-vertical-scroll-viewport');
  const { x, y, width, height } = (await bar.boundingBox())!;
  const isAtEnd = (): Promise<boolean> =>
    bar.evaluate(async (element) => {
      await new Promise(requestAnimationFrame);
      // Far down, a scroll position is a few pixels coarse.
      return element.scrollHeight - element.clientHeight - element.scrollTop < 8;
    });
  // The thumb lies just below the arrow.
  await page.mouse.move(x + width / 2, y + width + 7);
  await page.mouse.down();
  await page.mouse.move(x + width / 2, y + height + 20, { steps });
  // Chromium's scrollbar takes one move a frame and drops the others, which may include the last.
  for (let nudges = 1; !(await isAtEnd()); nudges++) {
    if (nudges > MOST_NUDGES) throw new Error("The grid's scrollbar does not follow the mouse to its end.");
    await page.mouse.move(x + width / 2, y + height + 20 + (nudges % 2));
  }
  await page.mouse.up();
}
