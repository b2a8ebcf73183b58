import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';

/** Where the parts of this copy of Heapsift are. */
export interface Installation {
  /** The folder of package.json. */
  root: string;
  version: string;
  engineWorker: string;
  importWorker: string;
  preload: string;
  rendererFolder: string;
  demoFolder: string;
  /** Holds the recorder's C sources and header. */
  recorderFolder: string;
}

/** The layout that the build writes under `root`. */
export function builtInstallation(root: string): Installation {
  const { version } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8')) as { version: string };
  // A packaged app keeps what worker threads read outside its archive: see `asarUnpack` in electron-builder.yml.
  const unpacked = root.replace(/\.asar$/, '.asar.unpacked');
  return {
    root,
    version,
    engineWorker: join(unpacked, 'dist/node/engine-worker.mjs'),
    importWorker: join(unpacked, 'dist/node/import-worker.mjs'),
    preload: join(root, 'dist/main/preload.cjs'),
    rendererFolder: join(root, 'dist/renderer'),
    demoFolder: join(unpacked, 'fixtures/demo'),
    recorderFolder: join(unpacked, 'app/recorder'),
  };
}

/** The copy that is running. From source, the workers run from source too; the pages always come from a build. */
export function findInstallation(): Installation {
  // This file and every bundle that holds it are two folders below the root.
  const built = builtInstallation(resolve(import.meta.dirname, '../..'));
  if (!import.meta.filename.endsWith('.ts')) return built;
  return {
    ...built,
    engineWorker: join(import.meta.dirname, 'engine-worker.ts'),
    importWorker: join(import.meta.dirname, 'import-worker.ts'),
  };
}
