import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync, zstdDecompressSync } from 'node:zlib';
import type { Capture } from '../../app/core/model/capture.ts';
import { frameLabel } from '../../app/core/model/frame.ts';
import { allocationHintNames } from '../../app/core/model/hints.ts';
import { framesOf } from '../../app/core/model/stack-table.ts';
import { IMPORTERS } from '../../app/importers/importers.ts';
import { readCapture, readCaptureFrom } from '../../app/importers/read-capture.ts';

const ROOT = join(import.meta.dirname, '../..');
export const FIXTURES = join(ROOT, 'fixtures');
export const CORPUS = join(ROOT, '../shared/corpus');

/** The files in each format's own folder under `root`. */
export function capturesUnder(root: string) {
  return IMPORTERS.flatMap(({ format }) =>
    (existsSync(join(root, format)) ? readdirSync(join(root, format), { withFileTypes: true }) : [])
      .filter((entry) => entry.isFile() && !/\.(?:truth\.json|md)$/.test(entry.name))
      .map(({ name }) => ({ format, name: `${format}/${name}`, path: join(root, format, name) })),
  );
}

export const readFixture = (name: string) => readCapture(join(FIXTURES, name));

export function unpackedBytes(path: string): Buffer {
  const bytes = readFileSync(path);
  if (bytes[0] === 0x1f && bytes[1] === 0x8b) return gunzipSync(bytes);
  return bytes.toString('hex', 0, 4) === '28b52ffd' ? zstdDecompressSync(bytes) : bytes;
}

export const fixtureText = (name: string) => unpackedBytes(join(FIXTURES, name)).toString();

/** Reads a capture from memory, in chunks of the given sizes, repeated. */
export function readBytes(content: string | Uint8Array, chunkSizes = [65_536]): Promise<Capture> {
  const bytes = Buffer.from(content);
  async function* chunks() {
    for (let at = 0, turn = 0; at < bytes.length; turn++) {
      yield bytes.subarray(at, (at += chunkSizes[turn % chunkSizes.length]!));
    }
  }
  return readCaptureFrom(chunks(), { path: 'capture' });
}

/** A snapshot's rows as plain objects. By default, the last snapshot's. */
export function rowsOf(capture: Capture, snapshot = -1) {
  const { length, columns, traits } = capture.snapshots.at(snapshot)!.rows;
  return Array.from({ length }, (_, row) => {
    const { hasId, hasValue, hints, ...rest } = traits[columns.traits[row]!]!;
    const frames = framesOf(capture.stacks, columns.stack[row]!);
    return {
      ...rest,
      bytes: columns.bytes[row]!,
      count: columns.count?.[row] ?? 1,
      id: hasId ? columns.id![row] : null,
      value: hasValue ? columns.value![row] : null,
      timeMs: columns.timeMs?.[row] ?? NaN,
      hints: allocationHintNames(hints),
      stack: columns.stack[row]!,
      frames,
      names: frames.map(frameLabel),
    };
  });
}

/** The bytes of all rows whose stack passes through a function whose name contains `name`. */
export function bytesThrough(capture: Capture, name: string, snapshot = -1): number {
  return rowsOf(capture, snapshot)
    .filter((row) => row.names.some((label) => label?.includes(name)))
    .reduce((sum, row) => sum + (row.bytes || 0), 0);
}

/** All that a capture says, without what depends on the file it came from. */
export function contentOf(capture: Capture) {
  const { format, command, complete, warnings } = capture.info;
  const snapshots = capture.snapshots.map(({ info }, at) => ({ info, rows: rowsOf(capture, at) }));
  return { format, command, complete, warnings, snapshots };
}

export const namesOf = (capture: Capture) => capture.snapshots.map(({ info }) => info.name);
