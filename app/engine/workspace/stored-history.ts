import type { Database } from 'better-sqlite3';
import type { History } from '../../core/model/history.ts';
import { RowsBuilder } from '../../core/model/rows-builder.ts';
import type { StackId, StackTable } from '../../core/model/stack-table.ts';
import type { StackMap } from '../../core/model/restack.ts';
import { checkIndexes, ColumnChunks } from './column-chunks.ts';

const chunksOf = (database: Database, captureId: number): ColumnChunks =>
  new ColumnChunks(database, 'capture_columns', captureId);

export function writeHistory(database: Database, captureId: number, { axis, at, kinds, ...columns }: History): void {
  const { stack: kindStack, bytes: kindBytes } = kinds.columns;
  chunksOf(database, captureId).write({ [axis]: at, kindStack, kindBytes, ...columns });
}

export function restackStoredHistory(database: Database, captureId: number, map: StackMap): void {
  chunksOf(database, captureId).remap('kindStack', map);
}

export function readHistory(database: Database, captureId: number, stacks: StackTable): History | null {
  const chunks = chunksOf(database, captureId);
  const times = chunks.read('time', Float64Array);
  const at = times ?? chunks.read('events', Float64Array);
  if (at === null) return null;
  const kindStack = chunks.require('kindStack', Uint32Array);
  const kindBytes = chunks.require('kindBytes', Float64Array, kindStack.length);
  const ends = chunks.require('ends', Uint32Array, at.length);
  const changeKind = chunks.require('changeKind', Uint32Array, ends.at(-1));
  checkIndexes(kindStack, stacks.frame.length, 'stack');
  checkIndexes(changeKind, kindStack.length, 'kind');
  checkIndexes(ends, changeKind.length + 1, 'step');
  const kinds = new RowsBuilder();
  kindStack.forEach((stack, kind) => kinds.add({ stack: stack as StackId, bytes: kindBytes[kind]! }));
  return {
    axis: times ? 'time' : 'events',
    at,
    work: chunks.require('work', Float64Array, at.length),
    residentBytes: chunks.require('residentBytes', Float64Array, at.length),
    ends,
    changeKind,
    changeCount: chunks.require('changeCount', Float64Array, changeKind.length),
    kinds: kinds.build(),
    allocated: chunks.require('allocated', Float64Array, kindStack.length),
  };
}
