/** Why a file that a capture names cannot be shown or changed. */
export type SourceObstacle =
  /** It exists outside the approved roots. Nothing of it has been read. */
  | { state: 'needs-approval'; path: string; proposedRoot: string }
  /** Not found, or a bare name that fits several files. Locate source helps. */
  | { state: 'missing'; reason: string }
  /** A network path, not a regular source file, too large, or unreadable. */
  | { state: 'refused'; reason: string };

export interface SourceDocument {
  state: 'ok';
  /** Where the file was found on this machine. */
  path: string;
  /** Decoded, with `\n` line ends. */
  text: string;
  taggedLines: number[];
  /** Lines may have moved since. Heapsift's own tag edits do not count. */
  newerThanCapture: boolean;
}

export type TagOutcome =
  /** `changed` is false if the line already was as asked. */
  | { state: 'done'; path: string; changed: boolean }
  /** The source is newer than the capture: show the line, and ask again with `confirmed`. */
  | { state: 'confirm'; path: string; lineText: string }
  | SourceObstacle;

export interface SourceTag {
  path: string;
  line: number;
  text: string;
}
