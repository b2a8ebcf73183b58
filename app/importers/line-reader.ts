import type { CaptureBuilder, FrameInput } from './capture-builder.ts';
import type { Importer } from './importer.ts';
import { checkLimit } from './limits.ts';

/** What a web page makes of the spaces in a pasted report. */
const NO_BREAK_SPACE = '\u00a0';

/** Reads a text report. A line that it does not know is program output, and must change nothing. */
export interface LineReader {
  /** Gets each line without its trailing white space, and may throw `DamagedRecord`. */
  line(line: string): void;
  finish(): void;
}

export function readingLines(Reader: new (capture: CaptureBuilder) => LineReader): Importer['read'] {
  return async (input, capture) => {
    const reader = new Reader(capture);
    await input.lines((line) => reader.line(line.replaceAll(NO_BREAK_SPACE, ' ').trimEnd()));
    reader.finish();
  };
}

export function addFrame(frames: FrameInput[] | null | undefined, frame: FrameInput): void {
  if (frames) checkLimit('stackDepth', frames.push(frame));
}
