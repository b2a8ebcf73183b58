import type { Frame } from './frame.ts';

declare const brand: unique symbol;
export type FrameId = number & { readonly [brand]: 'frame' };
export type StackId = number & { readonly [brand]: 'stack' };

export const EMPTY_STACK = 0 as StackId;

/**
 * Every stack of a capture, as a tree that shares callers. Stack `s` is the frame `frames[frame[s]]` called from the
 * stack `caller[s]`. A caller always has a lower id than its callees, so one ascending pass can derive a fact about
 * every stack from the same fact about its caller. Entry 0 is the empty stack and has no frame.
 */
export interface StackTable {
  frames: Frame[];
  frame: Uint32Array;
  caller: Uint32Array;
}

/** Indexes into `frames`, innermost first. */
export function frameIdsOf(stacks: StackTable, stack: number): FrameId[] {
  const ids: FrameId[] = [];
  for (let node = stack; node !== EMPTY_STACK; node = stacks.caller[node]!) ids.push(stacks.frame[node] as FrameId);
  return ids;
}

export function framesOf(stacks: StackTable, stack: number): Frame[] {
  return frameIdsOf(stacks, stack).map((id) => stacks.frames[id]!);
}
