import type { Replay } from '../events/replay.ts';
import { fourHexDigits, HEX_DIGITS, leadingHexDigits, NOT_HEX } from '../input/hex-digits.ts';
import type { Input } from '../input/input.ts';
import type { Definitions } from './definitions.ts';

export const UNKNOWN_BLOCK = 'an event does not name a known block';

const LF = 0x0a;
const SPACE = 0x20;
const NODE = 0x74;
const PAIR = 0x61;
/** `+` comes just before it in ASCII and `-` just after, so the distance to it is an event's change in count. */
const COMMA = 0x2c;
/** So many hex digits fit a small integer. */
const MOST_DIGITS = 7;
const BATCH_EVENTS = 2048;

/**
 * The fast path for the flawless events, nodes and pairs that are nearly all of an interpreted file. Events are
 * replayed in batches: in a loop of their own, their cache misses overlap.
 */
export class CommonLines {
  readonly #pairs = new Int32Array(BATCH_EVENTS);
  readonly #counts = new Int8Array(BATCH_EVENTS);
  /** Counted from the start of the batch. */
  readonly #lines = new Int32Array(BATCH_EVENTS);
  readonly #input: Input;
  readonly #definitions: Definitions;
  readonly #replay: Replay;

  constructor(input: Input, definitions: Definitions, replay: Replay) {
    this.#input = input;
    this.#definitions = definitions;
    this.#replay = replay;
  }

  /** Returns where the first line starts that it leaves to the general parser. */
  read(block: Buffer, from: number): number {
    let start = from;
    for (let next; (next = this.#readBatch(block, start)) > start;) start = next;
    return start;
  }

  #readBatch(block: Buffer, from: number): number {
    const digits = HEX_DIGITS;
    const pairs = this.#pairs;
    const counts = this.#counts;
    const lines = this.#lines;
    const replay = this.#replay;
    const words = new DataView(block.buffer, block.byteOffset, block.length);
    const end = block.length - 10;
    let start = from;
    let line = 0;
    let events = 0;
    while (start < end && events < BATCH_EVENTS && block[start + 1] === SPACE) {
      const kind = block[start]!;
      let at = start + 2;
      // Eight characters at once: a loop would end at a length that the processor cannot guess.
      const high = words.getInt32(at);
      const low = words.getInt32(at + 4);
      const inHigh = leadingHexDigits(high);
      const length = inHigh + (inHigh >> 2) * leadingHexDigits(low);
      if (length === 0 || length > MOST_DIGITS) break;
      const first = ((fourHexDigits(high) << 16) | fourHexDigits(low)) >>> (32 - 4 * length);
      at += length;
      const count = COMMA - kind;
      if (count * count === 1) {
        if (block[at] !== LF || first >= replay.pairs) break;
        pairs[events] = first;
        counts[events] = count;
        lines[events++] = line + 1;
      } else {
        if (block[at] !== SPACE) break;
        const nodeStart = ++at;
        let node = 0;
        for (let digit; (digit = digits[block[at]!]!) !== NOT_HEX; at++) node = (node << 4) | digit;
        if (at === nodeStart || at > nodeStart + MOST_DIGITS || block[at] !== LF) break;
        if (!this.#define(kind, first, node)) break;
      }
      start = at + 1;
      line++;
    }
    this.#replayBatch(events);
    this.#input.line += line;
    return start;
  }

  #define(kind: number, first: number, node: number): boolean {
    const definitions = this.#definitions;
    if (!definitions.hasNode(node)) return false;
    if (kind === NODE) return first < definitions.locations.length && definitions.addNode(first, node);
    if (kind !== PAIR) return false;
    this.#replay.addPair(first);
    return definitions.addPair(node);
  }

  #replayBatch(events: number): void {
    const pairs = this.#pairs;
    const counts = this.#counts;
    const replay = this.#replay;
    for (let event = 0; event < events; event++) {
      if (replay.change(pairs[event]!, counts[event]!)) continue;
      this.#input.damaged(UNKNOWN_BLOCK, this.#input.line + this.#lines[event]!);
    }
  }
}
