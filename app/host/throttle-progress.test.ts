import { expect, test } from 'vitest';
import { throttleProgress } from './throttle-progress.ts';

test('a flood of progress is thinned, but a new label shows at once', () => {
  let nowMs = 0;
  const seen: string[] = [];
  const report = throttleProgress(
    ({ label }) => seen.push(`${label} at ${nowMs}`),
    () => nowMs,
  );
  for (; nowMs < 170; nowMs++) report({ label: 'Reading', fraction: null });
  report({ label: 'Saving', fraction: null });
  expect(seen).toEqual(['Reading at 0', 'Reading at 80', 'Reading at 160', 'Saving at 170']);
});
