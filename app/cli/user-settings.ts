import type { Settings } from '../core/settings.ts';
import { findHome } from '../engine/home.ts';
import { SettingsStore } from '../engine/settings-store.ts';
import { warn } from './terminal.ts';

let settings: Settings | undefined;

export const loadSettings = (): Settings => (settings ??= new SettingsStore(findHome(), warn).current);
