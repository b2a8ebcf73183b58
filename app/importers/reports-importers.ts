import type { Importer } from './importer.ts';

export const REPORT_IMPORTERS: readonly Importer[] = [];
