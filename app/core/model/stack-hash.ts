import { memoizeWeakly } from '../collections/memoize.ts';
import { pageOffset } from '../symbols/stable-names.ts';
import type { Frame, Hex } from './frame.ts';
import type { StackTable } from './stack-table.ts';

/** Users keep Call Stack Hash values in their rules, so how `shown` is computed must never change. */
export interface StackHashes {
  shown: Uint32Array;
  /** 32 more bits, because among 100,000 stacks two are likely to share `shown`. */
  extra: Uint32Array;
}

function hashText(text: string, seed: number, multiplier: number): number {
  let hash = seed;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), multiplier);
  return hash;
}

function chain(caller: number, frame: number): number {
  let hash = (Math.imul(caller, 0x9e3779b1) + frame) | 0;
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return hash ^ (hash >>> 16);
}

/** Leaves out the load address, so that another run of the same build gives the same hash. */
function contentOf(frame: Frame): string {
  const place = frame.moduleOffset ?? (frame.address && pageOffset(frame.address));
  return [frame.module, place, frame.symbol, frame.symbolOffset, frame.file, frame.line].join('\0');
}

export const stackHashes: (stacks: StackTable) => StackHashes = memoizeWeakly(({ frames, frame, caller }) => {
  const ownShown = new Int32Array(frames.length);
  const ownExtra = new Int32Array(frames.length);
  for (const [id, each] of frames.entries()) {
    const content = contentOf(each);
    const onlyAddress = each.symbol === null && each.moduleOffset === null ? (each.address ?? '') : '';
    ownShown[id] = hashText(content, 0x811c9dc5, 0x01000193);
    ownExtra[id] = hashText(content + onlyAddress, 0x2545f491, 0x5bd1e995);
  }
  const shown = new Uint32Array(frame.length);
  const extra = new Uint32Array(frame.length);
  for (let stack = 1; stack < frame.length; stack++) {
    shown[stack] = chain(shown[caller[stack]!]!, ownShown[frame[stack]!]!);
    extra[stack] = chain(extra[caller[stack]!]!, ownExtra[frame[stack]!]!);
  }
  return { shown, extra };
});

export const hashToHex = (hash: number): Hex => `0x${hash.toString(16).padStart(8, '0')}`;
