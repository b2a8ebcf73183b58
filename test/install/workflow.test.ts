import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { REPOSITORY } from '../support/app.ts';
import { has } from '../support/recording.ts';

const lint = (input: string) => spawnSync('actionlint', ['-no-color', '-'], { input, encoding: 'utf8' });

test('actionlint accepts the workflow, and would refuse a misspelt one', ({ skip }) => {
  skip(!has('actionlint'), 'actionlint is not installed (.ci/run fetches it from conda-forge)');
  const workflow = readFileSync(join(REPOSITORY, '.github/workflows/build.yml'), 'utf8');
  expect(lint(workflow)).toMatchObject({ status: 0, stdout: '' });
  expect(lint(workflow.replace('matrix.os', 'matrix.system')).stdout).toContain('"system" is not defined');
});
