import { readdirSync, type Dirent } from 'node:fs';
import { join } from 'node:path';
import { languageOf, mayBeBareHeader } from './languages.ts';
import { statsOf } from './source-file.ts';

const SKIPPED_FOLDERS = /^(?:\..*|node_modules|__pycache__|CMakeFiles|CVS)$/;

export interface SourceTree {
  /** Files and links that are named like source files. */
  paths: string[];
  /** False if the walk gave up. */
  complete: boolean;
}

export function entriesOf(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true });
  } catch {
    return [];
  }
}

/** Links to folders are not followed: they lead outside the roots, or to what is walked anyway. */
export function walkSourceTree(roots: string[], maxEntries: number): SourceTree {
  const paths = new Set(roots.filter((root) => statsOf(root)?.isFile()));
  const folders = new Set(roots);
  let seen = 0;
  for (const folder of folders) {
    const entries = entriesOf(folder);
    seen += entries.length;
    if (seen > maxEntries) return { paths: [...paths], complete: false };
    for (const entry of entries) {
      const path = join(folder, entry.name);
      if (!entry.isDirectory()) {
        if (languageOf(entry.name) || mayBeBareHeader(entry.name)) paths.add(path);
      } else if (!SKIPPED_FOLDERS.test(entry.name)) folders.add(path);
    }
  }
  return { paths: [...paths], complete: true };
}
