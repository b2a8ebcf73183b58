import { GrowingArray } from '../../core/collections/growing-array.ts';
import { frameHintBits } from '../../core/model/hints.ts';
import { EMPTY_STACK, type FrameId, type StackId } from '../../core/model/stack-table.ts';
import type { CaptureBuilder, FrameInput } from '../capture-builder.ts';
import { checkLimit } from '../limits.ts';

const INLINED = frameHintBits('Inlined');
const UNKNOWN_MODULE = frameHintBits('Unknown Module');

interface Location {
  address: number | bigint | null;
  /** The module, then function, file and line for each frame, innermost first. All but lines are string numbers. */
  fields: number[];
  /** In a raw recording, in place of the other two. */
  frame?: FrameInput;
}

/**
 * The numbered tables of a heaptrack file. Strings, locations and nodes count from 1, pairs from 0. An `add` returns
 * false if the entry points at something undefined; it takes its number all the same, so that later ones keep theirs.
 */
export class Definitions {
  readonly strings: (string | null)[] = [null];
  readonly locations: Location[] = [{ address: null, fields: [] }];
  readonly #nodeLocation = new GrowingArray(Uint32Array);
  readonly #nodeCaller = new GrowingArray(Uint32Array);
  readonly #pairNode = new GrowingArray(Uint32Array);
  readonly #frames = new Map<number, FrameId[]>();
  readonly #stacks = new Map<number, { id: StackId; depth: number }>([[0, { id: EMPTY_STACK, depth: 0 }]]);
  readonly #capture: CaptureBuilder;

  constructor(capture: CaptureBuilder) {
    this.#capture = capture;
    this.addNode(0, 0);
  }

  addLocation(address: Location['address'], fields: number[]): boolean {
    const isLine = (at: number): boolean => at > 0 && at % 3 === 0;
    const valid = address !== null && fields.every((field, at) => isLine(at) || field < this.strings.length);
    this.locations.push({ address, fields: valid ? fields : [] });
    return valid;
  }

  addFrame(frame: FrameInput): number {
    return this.locations.push({ address: null, fields: [], frame }) - 1;
  }

  hasNode(node: number): boolean {
    return node < this.#nodeCaller.length;
  }

  addNode(location: number, caller: number): boolean {
    const valid = location < this.locations.length && caller < this.#nodeCaller.length;
    this.#nodeLocation.push(valid ? location : 0);
    this.#nodeCaller.push(valid ? caller : 0);
    return valid;
  }

  addPair(node: number): boolean {
    const valid = this.hasNode(node);
    this.#pairNode.push(valid ? node : 0);
    return valid;
  }

  /** Interns on demand: nearly all of a long run's stacks are never live in a snapshot. */
  stackOfPair(pair: number): StackId {
    const missing: number[] = [];
    let node = this.#pairNode.items[pair]!;
    for (; !this.#stacks.has(node); node = this.#nodeCaller.items[node]!) missing.push(node);
    let { id, depth } = this.#stacks.get(node)!;
    for (const callee of missing.toReversed()) {
      const frames = this.#framesAt(this.#nodeLocation.items[callee]!);
      checkLimit('stackDepth', (depth += frames.length));
      id = frames.reduceRight((caller: StackId, frame) => this.#capture.call(caller, frame), id);
      this.#stacks.set(callee, { id, depth });
    }
    return id;
  }

  #framesAt(location: number): FrameId[] {
    let frames = this.#frames.get(location);
    if (frames) return frames;
    this.#frames.set(location, (frames = []));
    const { address, fields, frame } = this.locations[location]!;
    if (frame) frames.push(this.#capture.frame(frame));
    if (address === null) return frames;
    const text = (at: number): string | null => this.strings[fields[at] ?? 0]!;
    const module = text(0);
    for (let at = 1; at === 1 || at < fields.length; at += 3) {
      const hints = (at + 3 < fields.length ? INLINED : 0) | (module ? 0 : UNKNOWN_MODULE);
      const symbol = text(at) === '??' ? null : text(at);
      const file = text(at + 1) === '??' ? null : text(at + 1);
      frames.push(this.#capture.frame({ address, module, symbol, file, line: fields[at + 2], hints }));
    }
    return frames;
  }
}
