import type { GridApi } from 'ag-grid-community';
import { useEffect, useState, type RefObject } from 'react';
import { ROW_HEIGHT } from './grid-theme.ts';

/** Fewer rows than this fit in the tallest element of every browser. */
const FEWEST_SQUEEZED_ROWS = 500_000;
const PIXELS_BY_DELTA_MODE = [1, ROW_HEIGHT, 10 * ROW_HEIGHT];

/**
 * An element can be only so tall, so the grid squeezes millions of rows into one, and a turn of the wheel would skip
 * more than a screenful. This gives the wheel its usual pace.
 */
export function useEvenWheel(holder: RefObject<HTMLElement | null>, api: GridApi | null): void {
  const [isLong, setIsLong] = useState(false);
  useEffect(() => {
    const update = (): void => setIsLong((api?.getDisplayedRowCount() ?? 0) >= FEWEST_SQUEEZED_ROWS);
    update();
    api?.addEventListener('modelUpdated', update);
    return () => void (api?.isDestroyed() || api?.removeEventListener('modelUpdated', update));
  }, [api]);

  // Such a listener makes scrolling wait for the page's thread, so short grids go without.
  useEffect(() => {
    const viewport = holder.current?.querySelector('.ag-grid-viewport');
    const rows = viewport?.querySelector('.ag-grid-scrolling-rows');
    if (!isLong || !api || !viewport || !rows) return undefined;
    let owed = 0;
    const onWheel = (event: WheelEvent): void => {
      const squeeze = (api.getDisplayedRowCount() * ROW_HEIGHT) / rows.clientHeight;
      if (squeeze <= 1 || event.ctrlKey || event.shiftKey) return;
      event.preventDefault();
      const pixels = PIXELS_BY_DELTA_MODE[event.deltaMode]!;
      owed += (event.deltaY * pixels) / squeeze;
      // Far down, a scroll position is too large a float to hold odd numbers.
      const step = Math.trunc(owed / 2) * 2;
      owed -= step;
      viewport.scrollBy(event.deltaX * pixels, step);
    };
    const stop = new AbortController();
    holder.current!.addEventListener('wheel', onWheel, { passive: false, signal: stop.signal });
    return () => stop.abort();
  }, [holder, api, isLong]);
}
