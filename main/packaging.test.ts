import { matchesGlob, relative } from 'node:path';
import { getConfig, validateConfiguration } from 'app-builder-lib/out/util/config/config.js';
import { DebugLogger } from 'builder-util';
import { expect, test } from 'vitest';
import packageJson from '../package.json' with { type: 'json' };
import { builtInstallation } from '../app/host/installation.ts';
import { REPOSITORY } from '../test/support/app.ts';

const config = await getConfig(REPOSITORY, null, null);

test('electron-builder accepts its configuration, and would refuse a misspelt one', async () => {
  await expect(validateConfiguration(config, new DebugLogger(false))).resolves.toBeUndefined();
  const misspelt = { ...config, electronFuses: { runAsNod: false } as object };
  await expect(validateConfiguration(misspelt, new DebugLogger(false))).rejects.toThrow('electronFuses');
});

test('all that a worker thread loads is unpacked from the archive', () => {
  const { engineWorker, importWorker, demoFolder } = builtInstallation(REPOSITORY);
  const loaded = [
    ...[engineWorker, importWorker, `${demoFolder}/capture`].map((path) => relative(REPOSITORY, path)),
    ...Object.keys(packageJson.dependencies).map((name) => `node_modules/${name}/package.json`),
  ];
  const patterns = config.asarUnpack as string[];
  expect(loaded.filter((path) => !patterns.some((pattern) => matchesGlob(path, pattern)))).toEqual([]);
});
