import { heapsiftJsonl } from './heapsift-jsonl.ts';
import { heaptrack } from './heaptrack/heaptrack.ts';
import type { Importer } from './importer.ts';
import { lsan } from './lsan/lsan.ts';
import { memcheckText } from './valgrind/memcheck-text.ts';
import { memcheckXml } from './valgrind/memcheck-xml.ts';

/** Of two formats that show on the same line, the one listed first wins. */
// prettier-ignore
export const IMPORTERS: readonly Importer[] = [
  heapsiftJsonl,
  heaptrack,
  memcheckXml,
  memcheckText,
  lsan,
];
