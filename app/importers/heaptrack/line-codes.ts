// The flawless events, nodes and pairs that are nearly all of an interpreted file, as numbers. It needs nothing but
// the bytes, so any thread can do it.
import { FREE } from '../events/replay.ts';
import { fourHexDigits, HEX_DIGITS, NOT_HEX } from '../input/hex-digits.ts';

/**
 * The low two bits of the code of a line that is no event of `Replay`. Above them is its first number, or where it starts.
 * `DEFINITION` is followed by a second word: its node, above one bit that is set for a pair.
 */
export const [DEFINITION, OTHER] = [1, 3];

const LF = 0x0a;
const SPACE = 0x20;
const NODE = 0x74;
const PAIR = 0x61;
/** `-` is two after it in ASCII, so the distance to it is an event's code. */
const PLUS = 0x2b;
/** So many hex digits leave room for the code in a small integer. */
const MOST_DIGITS = 7;
/** What is read of a line before its length is known. */
const LOOK_AHEAD = 10;

/** `block` is whole lines, and `codes` has a word for each of its bytes. Returns how many it has filled. */
export function codeLines(block: Uint8Array, codes: Int32Array): number {
  const digits = HEX_DIGITS;
  const words = new DataView(block.buffer, block.byteOffset, block.length);
  const size = block.length | 0;
  let count = 0;
  for (let start = 0; start < size;) {
    if (start < size - LOOK_AHEAD) {
      // It is a character only if a space follows.
      const kind = words.getUint16(start, true) - (SPACE << 8);
      // Eight characters at once: a loop would end at a length that the processor cannot guess.
      const high = fourHexDigits(words.getInt32(start + 2));
      const low = fourHexDigits(words.getInt32(start + 6));
      const bits = Math.clz32((high & 0xffff0000) | (low >>> 16));
      const first = (((high << 16) | (low & 0xffff)) >>> (32 - bits)) | 0;
      const isNumber = bits > 0 && bits <= 4 * MOST_DIGITS;
      let at = (start + 2 + (bits >> 2)) | 0;
      if (isNumber && ((kind - PLUS) & ~FREE) === 0 && block[at] === LF) {
        codes[count++] = (first << 2) | (kind - PLUS);
        start = at + 1;
        continue;
      }
      if (isNumber && (kind === NODE || kind === PAIR) && block[at] === SPACE) {
        const nodeStart = ++at;
        let node = 0;
        for (let digit; (digit = digits[block[at]!]!) !== NOT_HEX; at++) node = (node << 4) | digit;
        if (at > nodeStart && at <= nodeStart + MOST_DIGITS && block[at] === LF) {
          codes[count++] = (first << 2) | DEFINITION;
          codes[count++] = (node << 1) | Number(kind === PAIR);
          start = at + 1;
          continue;
        }
      }
    }
    codes[count++] = (start << 2) | OTHER;
    while (block[start++] !== LF);
  }
  return count;
}
