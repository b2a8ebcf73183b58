import { dirname, isAbsolute, join } from 'node:path';
import type { BrowserWindow, OpenDialogOptions } from 'electron';
import { z } from 'zod';
import type { PickRequest } from '../app/core/contract/desktop.ts';
import type { MainApi } from './electron-api.ts';

const pickRequestSchema: z.ZodType<PickRequest> = z.object({
  kind: z.enum(['captures', 'source-file', 'folder', 'save-workspace', 'save-file']),
  title: z.string(),
  defaultPath: z.string().optional(),
});

/** No filters: the content decides what a capture is, whatever its name. */
const OPEN_PROPERTIES = {
  captures: ['openFile', 'multiSelections'],
  'source-file': ['openFile'],
  folder: ['openDirectory'],
} satisfies Record<string, OpenDialogOptions['properties']>;

/** Native file dialogs. Each starts in the folder where the last one ended. */
export function createPicker(
  { dialog }: MainApi,
  window: BrowserWindow,
  startFolder: string,
): (request: unknown) => Promise<string[]> {
  let folder = startFolder;

  async function show({ kind, title, defaultPath: wanted = '' }: PickRequest): Promise<string[]> {
    const defaultPath = isAbsolute(wanted) ? wanted : join(folder, wanted);
    if (kind !== 'save-workspace' && kind !== 'save-file') {
      const picked = await dialog.showOpenDialog(window, { title, defaultPath, properties: OPEN_PROPERTIES[kind] });
      return picked.canceled ? [] : picked.filePaths;
    }
    const picked = await dialog.showSaveDialog(window, {
      title,
      defaultPath,
      filters: kind === 'save-workspace' ? [{ name: 'Heapsift workspace', extensions: ['heapsift'] }] : [],
      properties: ['createDirectory', 'showOverwriteConfirmation'],
    });
    return picked.canceled ? [] : [picked.filePath];
  }

  return async (request) => {
    const paths = await show(pickRequestSchema.parse(request));
    if (paths[0]) folder = dirname(paths[0]);
    return paths;
  };
}
