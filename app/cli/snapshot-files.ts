import { basename } from 'node:path';
import type { Capture, CaptureInfo, SnapshotInfo } from '../core/model/capture.ts';
import { defaultSnapshotIndex } from '../core/model/default-snapshot.ts';
import type { LoadedSnapshot } from '../core/query/dataset.ts';
import type { TaggedLines } from '../core/query/stack-facts.ts';
import type { RuleSet } from '../core/rules/rule.ts';
import type { SymbolSettings } from '../core/settings.ts';
import { requireSnapshots } from '../engine/require-snapshots.ts';
import { selectSnapshot, splitSelector } from '../engine/snapshot-selector.ts';
import { isWorkspaceFile } from '../engine/workspace/is-workspace.ts';
import { readCapture } from '../importers/read-capture.ts';
import { withProgress } from './terminal.ts';

export interface SnapshotEntry {
  info: SnapshotInfo;
  capture: CaptureInfo;
  /** What a workspace stores with it. */
  stored?: { tabName: string; rules: RuleSet; symbols: SymbolSettings | undefined; tags: TaggedLines };
  load(): LoadedSnapshot;
}

/** A capture or a workspace, as the commands see it. */
export interface SnapshotFile {
  path: string;
  format: string;
  captures: CaptureInfo[];
  entries: SnapshotEntry[];
}

export function readCaptureShowingProgress(path: string): Promise<Capture> {
  return withProgress(`Reading ${basename(path)}`, (onProgress) => readCapture(path, { onProgress }));
}

async function openCapture(path: string): Promise<SnapshotFile> {
  const { info: capture, stacks, snapshots } = await readCaptureShowingProgress(path);
  const entries = snapshots.map(({ info, rows }) => ({ info, capture, load: () => ({ capture, stacks, info, rows }) }));
  return { path, format: capture.format, captures: [capture], entries };
}

async function openWorkspace(path: string): Promise<SnapshotFile> {
  // Loaded only now, so that a command on a capture starts without SQLite.
  const { Workspace } = await import('../engine/workspace/workspace.ts');
  const workspace = Workspace.open(path, 'read');
  process.once('exit', () => workspace.close());
  const shared = { symbols: workspace.symbols(), tags: new Map(workspace.property('tags')) };
  const captures = workspace.captures();
  const entries = workspace.snapshotViews().map((view) => ({
    info: view.snapshot,
    capture: captures.find(({ id }) => id === view.captureId)!,
    stored: { ...shared, tabName: view.name, rules: view.rules },
    load: () => workspace.load(view),
  }));
  return { path, format: 'workspace', captures, entries };
}

export function openSnapshotFile(path: string): Promise<SnapshotFile> {
  return isWorkspaceFile(path) ? openWorkspace(path) : openCapture(path);
}

export interface PickedSnapshot extends SnapshotEntry {
  /** About the choice itself. */
  warnings: string[];
}

function pickByDefault({ entries }: SnapshotFile, end: 'first' | 'last'): PickedSnapshot {
  const index = defaultSnapshotIndex(
    entries.map(({ info }) => info),
    end,
  );
  const entry = entries[index]!;
  const passedOver = end === 'first' ? index : entries.length - 1 - index;
  const warning =
    `Using snapshot ${index + 1} of ${entries.length} (${entry.info.name}): ` +
    `the tool kept only a total, and no stacks, for the ${passedOver} ${end === 'first' ? 'before' : 'after'} it.`;
  return { ...entry, warnings: passedOver > 0 ? [warning] : [] };
}

export function pickSnapshot(
  file: SnapshotFile,
  selector: string | null,
  end: 'first' | 'last' = 'last',
): PickedSnapshot {
  const { path, entries, captures } = file;
  requireSnapshots(
    path,
    entries,
    captures.flatMap((capture) => capture.warnings),
  );
  if (selector === null) return pickByDefault(file, end);
  const names = entries.map(({ info, stored }) => [stored?.tabName ?? info.name, info.name]);
  return { ...entries[selectSnapshot(path, names, selector)]!, warnings: [] };
}

export async function openSnapshot(argument: string): Promise<PickedSnapshot> {
  const { path, selector } = splitSelector(argument);
  return pickSnapshot(await openSnapshotFile(path), selector);
}
