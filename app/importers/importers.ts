import { heapsiftJsonl } from './heapsift-jsonl.ts';
import type { Importer } from './importer.ts';

/** Of two formats that show on the same line, the one listed first wins. */
export const IMPORTERS: readonly Importer[] = [heapsiftJsonl];
