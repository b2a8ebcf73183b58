import { expect, test } from 'vitest';
import { temporaryFolder } from '../support/app.ts';
import { fuzz } from './fuzz.ts';

test('a seeded round of fuzzing finds no fault, and gets past the first checks of each parser', async () => {
  const limits = { rounds: 40, seconds: Infinity, secondsPerInput: 60 };
  const { tallies, faults } = await fuzz({ seed: '1', only: [], ...limits, faultFolder: temporaryFolder() });
  expect(faults).toEqual([]);
  expect(Object.keys(tallies)).toContain('captures');
  for (const [target, { read }] of Object.entries(tallies)) expect(read, target).toBeGreaterThan(0);
});
