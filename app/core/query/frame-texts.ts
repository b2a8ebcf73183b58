import { baseName, moduleText, sourceText, symbolText, type Frame } from '../model/frame.ts';
import type { FramePart } from '../rules/fields.ts';

interface FrameTexts {
  full: (frame: Frame) => string | null;
  /** Without offset or line. */
  bare: (frame: Frame) => string | null;
}

export const FRAME_TEXTS: Record<Exclude<FramePart, 'Hint'>, FrameTexts> = {
  Module: { full: moduleText, bare: (frame) => frame.module && baseName(frame.module) },
  Symbol: { full: symbolText, bare: (frame) => frame.symbol },
  Source: { full: sourceText, bare: (frame) => frame.file },
};
