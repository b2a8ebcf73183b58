import type { Importer } from './importer.ts';

export const PROFILE_IMPORTERS: readonly Importer[] = [];
