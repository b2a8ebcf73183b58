import { expect, test } from 'vitest';
import { CAN_FOLLOW_TUTORIAL, shopProject, tutorialBlocks } from './support/tutorial.ts';

/** `…` alone on a line stands for any lines, and within a line for any text. Column widths may differ. */
function patternOf(shown: string[]): RegExp {
  const literal = (line: string) => line.replaceAll(/[$()*+.?[\\\]^{|}]/g, '\\$&').replaceAll(/ +/g, ' +');
  const lines = shown.map((line) => (line === '…' ? '(?:.*\\n)*' : `${literal(line).replaceAll('…', '.*')}\\n`));
  return new RegExp(`^${lines.join('')}$`);
}

test('the commands of the tutorial print what it shows', ({ skip }) => {
  skip(!CAN_FOLLOW_TUTORIAL, 'recording needs Linux and cc');
  const { shell } = shopProject();
  const steps = tutorialBlocks('console').join('').split(/^\$ /m).slice(1);
  expect(steps.length).toBeGreaterThan(8);
  for (const step of steps) {
    const [command, ...shown] = step.trimEnd().split('\n');
    expect(shell(command!), command).toEqual({ status: 0, output: expect.stringMatching(patternOf(shown)) });
  }
});
