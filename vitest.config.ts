import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    testTimeout: 60_000,
    hookTimeout: 60_000,
    // The default of one second would make every poll a timed test.
    expect: { poll: { timeout: 20_000 } },
    projects: [
      { extends: true, test: { name: 'unit', include: ['{app,main,renderer,scripts}/**/*.test.ts'] } },
      // These run what `npm run build` wrote.
      { extends: true, test: { name: 'built', include: ['test/**/*.test.ts'], testTimeout: 120_000 } },
    ],
  },
});
