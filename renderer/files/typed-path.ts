import { baseName } from '../../app/core/model/frame.ts';

export function joinPath(folder: string, separator: string, name: string): string {
  return folder.endsWith(separator) ? folder + name : folder + separator + name;
}

/** Splits what the user typed into the folder to list and the start of a name in it. Null is the starting folder. */
export function splitTypedPath(typed: string): { folder: string | null; name: string } {
  const name = baseName(typed);
  return { folder: typed.slice(0, typed.length - name.length) || null, name };
}
