import { HEX_DIGITS } from '../input/hex-digits.ts';
import { repeats } from '../input/repeats.ts';

const LF = 0x0a;
const SPACE = 0x20;
const COLON = 0x3a;
const N = 0x6e;
const MOST_DIGITS = 15;
const DECLINED = -1;
const PLAIN_LABEL = /^[ -~]*[!-~]$/;
/** A label starts with an address of at most this length. */
const HASHED_BYTES = 14;

function roughHash(block: Buffer, start: number, end: number): number {
  let hash = end - start;
  for (let at = Math.min(end, start + HASHED_BYTES) - 1; at >= start; at--)
    hash = (Math.imul(hash, 31) + block[at]!) | 0;
  return hash;
}

/** The fast path for ` n2: 4096 LABEL` in plain ASCII. Every snapshot repeats the labels, so each is decoded once. */
export class NodeLines {
  // Of the last line that was not declined.
  depth = 0;
  children = 0;
  bytes = 0;
  label = '';
  #number = 0;
  readonly #labels = new Map<number, { bytes: Uint8Array; text: string }>();

  /** Returns where the next line starts, or -1. `block` ends in LF. */
  read(block: Buffer, start: number): number {
    let at = start;
    while (block[at] === SPACE) at++;
    this.depth = at - start;
    if (block[at] !== N || (at = this.#readNumber(block, at + 1, COLON)) === DECLINED) return DECLINED;
    this.children = this.#number;
    if (block[at] !== SPACE || (at = this.#readNumber(block, at + 1, SPACE)) === DECLINED) return DECLINED;
    this.bytes = this.#number;
    const end = block.indexOf(LF, at);
    const hash = roughHash(block, at, end);
    let label = this.#labels.get(hash);
    if (label?.bytes.length !== end - at || !repeats(label.bytes, block, at)) {
      const text = block.toString('latin1', at, end);
      if (!PLAIN_LABEL.test(text)) return DECLINED;
      this.#labels.set(hash, (label = { bytes: new Uint8Array(block.subarray(at, end)), text }));
    }
    this.label = label.text;
    return end + 1;
  }

  /** Returns the place after `closer`. */
  #readNumber(block: Buffer, start: number, closer: number): number {
    let at = start;
    let number = 0;
    for (let digit; (digit = HEX_DIGITS[block[at]!]!) < 10; at++) number = number * 10 + digit;
    this.#number = number;
    return at > start && at <= start + MOST_DIGITS && block[at] === closer ? at + 1 : DECLINED;
  }
}
