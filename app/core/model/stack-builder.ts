import { PairTable } from '../collections/pair-table.ts';
import { resized } from '../collections/growing-array.ts';
import type { Frame } from './frame.ts';
import { EMPTY_STACK, type FrameId, type StackId, type StackTable } from './stack-table.ts';

const NO_FRAME = 0xffffffff;

/** Interns frames and stacks into a `StackTable`. */
export class StackBuilder {
  readonly #frames: Frame[] = [];
  readonly #frameIds = new Map<string, FrameId>();
  readonly #nodes = new PairTable();

  constructor() {
    this.#nodes.intern(EMPTY_STACK, NO_FRAME);
  }

  frame(frame: Frame): FrameId {
    const { module, moduleOffset, address, symbol, mangled, symbolOffset, file, line, hints } = frame;
    const key = [address, moduleOffset, symbolOffset, line, hints, module, file, mangled ?? symbol].join('\0');
    let id = this.#frameIds.get(key);
    if (id === undefined) this.#frameIds.set(key, (id = (this.#frames.push(frame) - 1) as FrameId));
    return id;
  }

  /** The stack in which `caller` has called `frame`. */
  call(caller: StackId, frame: FrameId): StackId {
    const { first, second, size } = this.#nodes;
    // A stack's nodes were mostly made one after the other, and looking there first spares the hash table's cache misses.
    const isNext = caller + 1 < size && first[caller + 1] === caller && second[caller + 1] === frame;
    return (isNext ? caller + 1 : this.#nodes.intern(caller, frame)) as StackId;
  }

  stack(innermostFirst: readonly FrameId[]): StackId {
    return innermostFirst.reduceRight((caller: StackId, frame) => this.call(caller, frame), EMPTY_STACK);
  }

  build(): StackTable {
    const { first, second, size } = this.#nodes;
    const frame = resized(second, size);
    frame[EMPTY_STACK] = 0;
    return { frames: this.#frames, caller: resized(first, size), frame };
  }
}
