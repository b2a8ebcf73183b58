import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

/** Without Chromium's switches and, under a bare Electron, the app's own folder. Linux desktops pass `file:` URLs. */
export function filesInArguments(argv: string[], cwd: string, namesAppFolder: boolean): string[] {
  return argv
    .slice(1)
    .filter((argument) => argument !== '' && !argument.startsWith('-'))
    .slice(namesAppFolder ? 1 : 0)
    .map((argument) => (argument.startsWith('file:///') ? fileURLToPath(argument) : resolve(cwd, argument)));
}
