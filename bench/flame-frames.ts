// Frame times of the flame graph.
import type { Page } from 'playwright-core';
import type { Figure } from './figures.ts';

async function worstFrame(page: Page, name: string, act: () => Promise<void>): Promise<Figure> {
  const recording = await page.evaluateHandle(() => {
    const state = { gaps: [] as number[], isOn: true };
    let last = performance.now();
    const tick = (): void => {
      state.gaps.push(-last + (last = performance.now()));
      if (state.isOn) requestAnimationFrame(tick);
    };
    requestAnimationFrame(tick);
    return state;
  });
  await act();
  const gaps = await recording.evaluate((state) => Object.assign(state, { isOn: false }).gaps);
  return { work: `Flame graph, ${name}: worst frame`, unit: 'ms', ours: Math.max(...gaps) };
}

export async function* flameFrames(page: Page): AsyncGenerator<Figure> {
  await page.getByRole('button', { name: 'Flame graph' }).click();
  const { x, y, width } = (await page.locator('.flame-graph canvas').boundingBox())!;
  await page.waitForTimeout(1000);
  yield worstFrame(page, 'hover', () => page.mouse.move(x + width - 20, y + 100, { steps: 120 }));
  yield worstFrame(page, 'zoom in and out', async () => {
    for (let round = 0; round < 4; round++) {
      await page.mouse.click(x + 5 + round * 40, y + 28);
      await page.waitForTimeout(300);
      await page.getByRole('button', { name: 'Zoom out' }).click();
      await page.waitForTimeout(500);
    }
  });
  yield worstFrame(page, 'search', async () => {
    await page.getByLabel('Find a function').pressSequentially('part7::step1', { delay: 250 });
    await page.waitForTimeout(500);
  });
}
