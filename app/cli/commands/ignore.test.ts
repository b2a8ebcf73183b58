import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { sourceFolder } from '../../../test/support/source-folder.ts';
import { runIgnore, type IgnoreOptions } from './ignore.ts';

const table: IgnoreOptions = { format: 'table', tag: 'WonderLeak-Ignore', sourceMaps: [] };
const json: IgnoreOptions = { ...table, format: 'json' };

test('a typed path is marked, listed and unmarked', () => {
  const folder = sourceFolder({ 'a.c': 'f();\ng();\n' });
  const file = join(folder, 'a.c');
  const text = 'g(); // WonderLeak-Ignore';
  expect(JSON.parse(runIgnore(`${file}:2`, json))).toEqual({ file, line: 2, changed: true, tagged: true });
  expect(runIgnore(`${file}:2`, table)).toBe(`${file}:2 is already marked.\n`);
  expect(JSON.parse(runIgnore(undefined, { ...json, list: folder }))).toEqual({ tags: [{ file, line: 2, text }] });
  expect(runIgnore(undefined, { ...table, list: folder })).toBe(`${file}:2  ${text}\n`);
  expect(runIgnore(`${file}:2`, { ...table, remove: true })).toBe(`Unmarked ${file}:2.\n`);
  expect(readFileSync(file, 'utf8')).toBe('f();\ng();\n');
});

test('a path from another machine is found through a source map', () => {
  const to = sourceFolder({ 'a.c': 'f();' });
  runIgnore('C:\\ci\\a.c:1', { ...table, sourceMaps: [{ from: 'C:\\ci', to }] });
  expect(readFileSync(join(to, 'a.c'), 'utf8')).toBe('f(); // WonderLeak-Ignore');
});

test.each<[string | undefined, Partial<IgnoreOptions>, RegExp]>([
  [undefined, {}, /Name a line/],
  ['a.c', {}, /Expected SOURCE:LINE/],
  ['a.c:0', {}, /Expected SOURCE:LINE/],
  ['/gone/a.c:1', {}, /not on this machine/],
  ['a.c:1', { list: '.' }, /cannot be combined/],
  [undefined, { list: '/gone' }, /no such folder/],
])('%s with %j is refused with the cause', (target, options, message) => {
  expect(() => runIgnore(target, { ...table, ...options })).toThrow(message);
});
