import { execFileSync } from 'node:child_process';
import { rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { build } from 'vite';
import { onTestFinished, type TestContext } from 'vitest';
import { REPOSITORY, temporaryFolder } from '../support/app.ts';

export function integrityOf(path: string) {
  const database = new Sqlite(path, { fileMustExist: true });
  try {
    return [
      database.pragma('integrity_check', { simple: true }),
      ...(database.pragma('foreign_key_check') as unknown[]),
    ];
  } finally {
    database.close();
  }
}

/** A script of this folder as one file, which starts several times faster than its sources. */
export async function bundled(script: string) {
  const folder = temporaryFolder();
  symlinkSync(join(REPOSITORY, 'node_modules'), join(folder, 'node_modules'), 'junction');
  await build({
    configFile: false,
    logLevel: 'error',
    ssr: { noExternal: true, external: ['better-sqlite3', 'gecko-profiler-demangle'] },
    build: {
      ssr: join(import.meta.dirname, script),
      outDir: join(folder, 'built'),
      rolldownOptions: { output: { entryFileNames: 'script.mjs', codeSplitting: false } },
    },
  });
  return join(folder, 'built/script.mjs');
}

/** A real file system of 4 MiB. Skips the test where none may be mounted. */
export function smallDisk({ skip }: TestContext) {
  const folder = temporaryFolder();
  try {
    execFileSync('mount', ['-t', 'tmpfs', '-o', 'size=4m', 'tmpfs', folder], { stdio: 'ignore' });
  } catch {
    const reason = 'SKIPPED: a full or read-only disk needs the right to mount a tmpfs.';
    console.warn(reason);
    skip(reason);
  }
  onTestFinished(() => void execFileSync('umount', ['--lazy', folder]));
  const ballast = join(folder, 'ballast');
  return {
    folder,
    fill() {
      try {
        writeFileSync(ballast, Buffer.alloc(5 << 20));
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code !== 'ENOSPC') throw error;
      }
    },
    free: () => rmSync(ballast),
    /** Unlike a folder's mode, this stops root too. */
    makeReadOnly: () => void execFileSync('mount', ['-o', 'remount,ro', folder]),
  };
}
