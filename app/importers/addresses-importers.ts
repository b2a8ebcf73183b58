import type { Importer } from './importer.ts';

export const ADDRESS_IMPORTERS: readonly Importer[] = [];
