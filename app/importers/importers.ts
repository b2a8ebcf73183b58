import { heapsiftJsonl } from './heapsift-jsonl.ts';
import { heaptrack } from './heaptrack/heaptrack.ts';
import type { Importer } from './importer.ts';
import { lsan } from './lsan/lsan.ts';
import { memcheckText } from './valgrind/memcheck-text.ts';
import { memcheckXml } from './valgrind/memcheck-xml.ts';
import { ADDRESS_IMPORTERS } from './addresses-importers.ts';
import { PROFILE_IMPORTERS } from './profiles-importers.ts';
import { REPORT_IMPORTERS } from './reports-importers.ts';
import { WINDOWS_IMPORTERS } from './windows-importers.ts';

/** Of two formats that show on the same line, the one listed first wins. */
// prettier-ignore
export const IMPORTERS: readonly Importer[] = [
  heapsiftJsonl,
  ...ADDRESS_IMPORTERS,
  ...PROFILE_IMPORTERS,
  ...REPORT_IMPORTERS,
  ...WINDOWS_IMPORTERS,
  heaptrack,
  memcheckXml,
  memcheckText,
  lsan,
];
