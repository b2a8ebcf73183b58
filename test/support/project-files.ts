import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { REPOSITORY } from './app.ts';

export const IS_CHECKOUT = existsSync(join(REPOSITORY, '.git'));

/** What a commit of everything would hold now, by relative path. */
export function projectFiles(): string[] {
  const args = ['ls-files', '-z', '--cached', '--others', '--exclude-standard', '--deduplicate'];
  return execFileSync('git', args, { cwd: REPOSITORY, encoding: 'utf8' })
    .split('\0')
    .filter((file) => file !== '' && existsSync(join(REPOSITORY, file)));
}
