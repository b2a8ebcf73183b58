// Reads docs/tutorial.md, and runs command lines as its reader would.
import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { APP_ROOT, REPOSITORY, temporaryFolder } from './app.ts';
import { has } from './recording.ts';

export const CAN_FOLLOW_TUTORIAL = process.platform === 'linux' && has('cc');

export function tutorialBlocks(language: string): string[] {
  const page = readFileSync(join(REPOSITORY, 'docs/tutorial.md'), 'utf8');
  return [...page.matchAll(/^```(\w+)\n(.*?)^```$/gms)]
    .filter(([, name]) => name === language)
    .map((block) => block[2]!);
}

/** A folder with the tutorial's `shop.c`, and a shell there that knows `heapsift`. */
export function shopProject() {
  const [folder, home] = [temporaryFolder(), temporaryFolder()];
  writeFileSync(join(folder, 'shop.c'), tutorialBlocks('c')[0]!);
  writeFileSync(join(home, 'heapsift'), '#!/bin/sh\nexec "$TEST_NODE" "$TEST_CLI" "$@"\n', { mode: 0o755 });
  const env = {
    ...process.env,
    PATH: `${home}${delimiter}${process.env.PATH}`,
    HEAPSIFT_HOME: home,
    TEST_NODE: process.execPath,
    TEST_CLI: join(APP_ROOT, 'bin/heapsift.js'),
  };
  function shell(line: string) {
    const { status, stdout } = spawnSync('sh', ['-c', `exec 2>&1; ${line}`], { cwd: folder, env, encoding: 'utf8' });
    return { status, output: stdout };
  }
  return { folder, home, shell };
}
