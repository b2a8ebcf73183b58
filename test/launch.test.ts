import { readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { APP_ROOT, runCli, startServing, temporaryFolder } from './support/app.ts';
import { clientOver, connectSocket, writeCapture } from './support/host.ts';

describe('serve', () => {
  test.for(['SIGINT', 'SIGTERM'] as const)(
    'prints only its URL, stops on %s, and resumes',
    async (signal, { skip }) => {
      skip(process.platform === 'win32', 'Windows has no signals to send');
      const capture = writeCapture([16, 64]);
      const first = await startServing(['serve', '--no-open', 'shop.heapsift.jsonl'], { cwd: dirname(capture) });
      const { client } = clientOver(await connectSocket(first.url));
      const paths = await client.call('files.takeWaiting', {});
      expect(await client.call('files.open', { paths })).toEqual({ failures: [] });
      expect(await first.stop(signal)).toMatchObject({ code: 0, stdout: `${first.url}\n` });

      const second = await startServing(['serve', '--no-open'], { home: first.home });
      const state = await clientOver(await connectSocket(second.url)).client.call('workspace.get', {});
      expect(state.captures).toMatchObject([{ path: capture }]);
    },
  );

  test('a port in use is bad input', async () => {
    const { port } = new URL((await startServing(['serve', '--no-open'])).url);
    const second = await runCli(['serve', '--no-open', '--port', port]);
    expect(second).toMatchObject({ code: 2, stdout: '', stderr: expect.stringContaining(`${port}: it is in use`) });
  });
});

test.each(['open', 'serve'])('%s names the cause when a file is missing, empty or a folder', async (command) => {
  const cwd = temporaryFolder();
  writeFileSync(join(cwd, 'blank.log'), '');
  for (const [file, cause] of Object.entries({ 'absent.log': 'no such file', 'blank.log': 'empty', '.': 'folder' })) {
    expect(await runCli([command, file], { cwd })).toMatchObject({ code: 2, stderr: expect.stringContaining(cause) });
  }
});

describe.skipIf(process.platform !== 'linux')('open (Linux only: shell scripts play Electron and the browser)', () => {
  /** An environment in which Electron is this script, and opening the browser does nothing. */
  function desktopWith(electronScript: string) {
    const folder = temporaryFolder();
    writeFileSync(join(folder, 'electron'), `#!/bin/sh\n${electronScript}\n`, { mode: 0o755 });
    writeFileSync(join(folder, 'xdg-open'), '#!/bin/sh\n', { mode: 0o755 });
    return { DISPLAY: 'unused', HEAPSIFT_ELECTRON: join(folder, 'electron'), PATH: `${folder}:${process.env.PATH}` };
  }

  test('gives Electron the app and absolute paths, and ends with it', async () => {
    const capture = writeCapture([8]);
    const cwd = dirname(capture);
    const env = { ...desktopWith('echo "$@" "$ELECTRON_RUN_AS_NODE" > started'), ELECTRON_RUN_AS_NODE: '1' };
    expect(await runCli(['open', 'shop.heapsift.jsonl@1'], { cwd, env })).toEqual({ code: 0, stdout: '', stderr: '' });
    expect(readFileSync(join(cwd, 'started'), 'utf8')).toBe(`${APP_ROOT} ${capture}@1 \n`);
  });

  test.each([
    ['there is no display', { DISPLAY: '', WAYLAND_DISPLAY: '' }],
    ['Electron cannot be run (no such file or folder)', { HEAPSIFT_ELECTRON: '/absent/electron' }],
    ['Electron ended at once (No usable sandbox)', {}],
  ])('falls back to the browser when %s', async (reason, change) => {
    const env = { ...desktopWith('echo "[1:FATAL:zygote.cc] No usable sandbox." >&2; exit 1'), ...change };
    const app = await startServing(['open'], { env });
    expect(await (await fetch(app.url)).text()).toContain('<title>Heapsift');
    const { code, stderr } = await app.stop();
    expect([code, stderr.split('\n')[0]]).toEqual([0, expect.stringContaining(`because ${reason}.`)]);
  });
});
