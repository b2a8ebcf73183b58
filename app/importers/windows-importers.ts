import type { Importer } from './importer.ts';

export const WINDOWS_IMPORTERS: readonly Importer[] = [];
