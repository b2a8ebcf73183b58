import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import * as fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { Workspace } from '../../app/engine/workspace/workspace.ts';
import { temporaryFolder } from '../support/app.ts';
import { writeCapture } from '../support/host.ts';
import { openSession } from '../support/session.ts';
import { bundled, integrityOf, smallDisk } from './support.ts';

const KILLS_EACH = 25;
const SOURCE = `void take() {\n  new int;\n}\n${'// padding\n'.repeat(200)}`;
const TAGGED = SOURCE.replace('new int;', 'new int; // WonderLeak-Ignore');
const [FIRST, SECOND] = [
  { blocks: 5000, bytes: 40_000 },
  { blocks: 2000, bytes: 6000 },
];

async function prepare() {
  const folder = temporaryFolder();
  for (const name of ['src', 'home']) mkdirSync(join(folder, name));
  writeFileSync(join(folder, 'src/shop.cpp'), SOURCE);
  writeCapture(Array(SECOND.blocks).fill(3), 'second.heapsift.jsonl', folder);
  const session = openSession(join(folder, 'home'));
  await session.call('files.open', { paths: [writeCapture(Array(FIRST.blocks).fill(8))] });
  await session.call('source.approve', { root: join(folder, 'src') });
  await session.call('workspace.saveAs', { path: join(folder, 'hunt.heapsift'), overwrite: false });
  session.close();
  return folder;
}

/** Opens it as the app does, before SQLite's own check, and adds up every row. */
function contentOf(path: string) {
  const workspace = Workspace.open(path, 'write');
  const views = workspace.snapshotViews();
  const totals = views.map((view) => {
    const { rows } = workspace.load(view);
    return { blocks: rows.length, bytes: rows.columns.bytes.reduce((sum, bytes) => sum + bytes, 0) };
  });
  expect(workspace.captures()).toHaveLength(views.length);
  workspace.close();
  expect(integrityOf(path)).toEqual(['ok']);
  return { views, totals };
}

const CHECKS: Record<string, (folder: string, pid: number, ended: number) => void> = {
  import: (folder) => expect(contentOf(join(folder, 'hunt.heapsift')).totals).toBeOneOf([[FIRST], [FIRST, SECOND]]),
  'rule edit'(folder, pid, ended) {
    const { views, totals } = contentOf(join(folder, 'hunt.heapsift'));
    const { name, rules } = views[0]!;
    expect(totals).toEqual([FIRST]);
    expect(name).toBeOneOf([`${pid}.${ended - 1}`, `${pid}.${ended}`]);
    expect(rules.rules).toMatchObject(Array(200).fill({ value: name.padEnd(400, '-') }));
  },
  'Save As'(folder) {
    for (const name of ['hunt', 'copy-0', 'copy-1'])
      expect(contentOf(join(folder, `${name}.heapsift`)).totals).toEqual([FIRST]);
    expect(JSON.parse(readFileSync(join(folder, 'home/history.json'), 'utf8')).lastWorkspace).toMatch(/copy-[01]/);
  },
  'source edit': (folder) => expect(readFileSync(join(folder, 'src/shop.cpp'), 'utf8')).toBeOneOf([SOURCE, TAGGED]),
};

const leftoversIn = (folder: string) =>
  readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((name) =>
    /partial|\.tmp|-journal|damaged/.test(name),
  );

/** Stops the process again and again, until it is caught at such a moment. Windows can only watch for one. */
async function holdWhen(child: ChildProcess, isTheMoment: () => boolean) {
  const signal = (name: NodeJS.Signals) => process.platform === 'win32' || child.kill(name);
  while (child.exitCode === null) {
    signal('SIGSTOP');
    await sleep(0);
    if (isTheMoment()) return;
    signal('SIGCONT');
    await sleep(0);
  }
}

test.each(Object.keys(CHECKS))(
  `${KILLS_EACH} kills during %s leave every file whole`,
  async (work) => {
    const [folder, victim] = [await prepare(), await bundled('victim.ts')];
    const env = { ...process.env, NODE_COMPILE_CACHE: temporaryFolder() };
    const leftovers = () => leftoversIn(folder);
    const moments = await fc.sample(fc.noBias(fc.nat(999)), { seed: 8, numRuns: KILLS_EACH });
    let [inside, midWrite] = [0, 0];
    for (const [at, moment] of moments.entries()) {
      const child = spawn(process.execPath, [victim, folder, work], { env, stdio: ['ignore', 'pipe', 'inherit'] });
      onTestFinished(() => void child.kill('SIGKILL'));
      const exited = once(child, 'exit');
      const [roundMs] = await Promise.race([once(child.stdout, 'data'), exited]);
      await sleep((moment / 1000) * 2 * Number(String(roundMs)));
      // Chance alone might miss the short time in which a file is half written, so every other kill waits for it.
      if (at % 2 === 1) await holdWhen(child, () => leftovers().length > 0);
      child.kill('SIGKILL');
      expect((await exited)[1]).toBe('SIGKILL');

      const log = readFileSync(join(folder, 'log'), 'utf8');
      inside += Number(log.endsWith('('));
      midWrite += Number(leftovers().length > 0);
      // One partial file and its journal: those of earlier kills have been removed.
      expect(leftovers().length).toBeLessThanOrEqual(2);
      CHECKS[work]!(folder, child.pid!, Math.floor(log.length / 2));
    }
    console.info(`${work}: ${inside} of ${KILLS_EACH} kills were inside the work, and ${midWrite} cut a write short.`);
    expect(inside).toBeGreaterThan(KILLS_EACH / 2);
    expect(midWrite).toBeGreaterThan(0);
  },
  300_000,
);

/** Kills a writer whose change has partly reached the file, so that only the journal can undo it. */
async function cutOffWrite(path: string) {
  const script = `const database = new (require('better-sqlite3'))(process.argv[1]);
    database.exec("PRAGMA cache_size = 1; BEGIN; UPDATE snapshot_columns SET data = zeroblob(length(data));" +
      "INSERT INTO properties VALUES ('filler', zeroblob(1000000))");
    process.kill(process.pid, 'SIGKILL');`;
  await once(spawn(process.execPath, ['-e', script, path], { cwd: import.meta.dirname, stdio: 'inherit' }), 'exit');
  expect(existsSync(`${path}-journal`)).toBe(true);
}

test('Save As over a workspace whose writer was killed is not spoilt by that one’s journal', async () => {
  const path = join(await prepare(), 'hunt.heapsift');
  await cutOffWrite(path);
  const session = openSession();
  await session.call('files.open', { paths: [writeCapture([1, 2])] });
  await session.call('workspace.saveAs', { path, overwrite: true });
  expect(contentOf(path).totals).toEqual([{ blocks: 2, bytes: 3 }]);
});

test('a workspace whose writer was killed is whole when opened from a read-only folder', async (context) => {
  const [disk, original] = [smallDisk(context), join(await prepare(), 'hunt.heapsift')];
  const path = join(disk.folder, 'hunt.heapsift');
  copyFileSync(original, path);
  await cutOffWrite(path);
  disk.makeReadOnly();
  const session = openSession();
  await session.call('files.open', { paths: [path] });
  expect((await session.call('view.summary', { viewId: 1 })).total).toMatchObject(FIRST);
});
