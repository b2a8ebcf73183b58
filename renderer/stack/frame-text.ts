import type { StackFrameRow } from '../../app/core/contract/views.ts';
import { moduleText, sourceText, symbolText } from '../../app/core/model/frame.ts';

/** The whole symbol with its offset, or the bare address of a frame that has nothing else. */
export function fullSymbol(frame: StackFrameRow, demangle: boolean): string | null {
  const symbol = symbolText(demangle ? frame : { ...frame, symbol: frame.mangled ?? frame.symbol });
  return symbol ?? (frame.moduleOffset === null ? frame.address : null);
}

export function frameLine(frame: StackFrameRow, demangle: boolean): string {
  return [moduleText(frame), fullSymbol(frame, demangle), sourceText(frame)].filter((part) => part !== null).join('  ');
}

export function stackText(frames: StackFrameRow[], demangle: boolean): string {
  return frames.map((frame, index) => `#${index} ${frameLine(frame, demangle)}\n`).join('');
}
