import type { ModuleInfo } from '../../core/model/capture.ts';
import type { StackTable } from '../../core/model/stack-table.ts';
import type { ModuleReport } from '../../core/model/symbol-report.ts';

export interface SymbolizeOptions {
  searchPaths: readonly string[];
  captureFolder: string | null;
  capturedMs: number | null;
  signal?: AbortSignal | undefined;
}

export interface Symbolized {
  stacks: StackTable;
  /** The new id of each old stack. Null if nothing changed. */
  stackMap: Uint32Array | null;
  reports: ModuleReport[];
  warnings: string[];
}

export async function symbolize(
  stacks: StackTable,
  _: readonly ModuleInfo[],
  __: SymbolizeOptions,
): Promise<Symbolized> {
  return { stacks, stackMap: null, reports: [], warnings: [] };
}
