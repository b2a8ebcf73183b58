/** Unsigned 64-bit sort keys, one per item. */
export interface Keys {
  low: Uint32Array;
  high: Uint32Array;
}

const DIGIT_BITS = 11;
const DIGIT_MASK = (1 << DIGIT_BITS) - 1;

function varyingBits(words: Uint32Array): number {
  const first = words[0]!;
  let bits = 0;
  for (let at = 1; at < words.length; at++) bits |= words[at]! ^ first;
  return bits;
}

function scatter(words: Uint32Array, shift: number, flip: number, from: Uint32Array[], to: Uint32Array[]): void {
  const starts = new Uint32Array(DIGIT_MASK + 2);
  for (let at = 0; at < words.length; at++) starts[(((words[at]! ^ flip) >>> shift) & DIGIT_MASK) + 1]!++;
  for (let digit = 1; digit < starts.length; digit++) starts[digit]! += starts[digit - 1]!;
  for (const [index, source] of from.entries()) {
    const target = to[index]!;
    const next = starts.slice();
    for (let at = 0; at < words.length; at++)
      target[next[((words[at]! ^ flip) >>> shift) & DIGIT_MASK]!++] = source[at]!;
  }
}

/** Returns `items` in the order of their keys; ties keep their order. Both arguments are used as scratch space. */
export function sortByKeys(items: Uint32Array, { low, high }: Keys, descending: boolean): Uint32Array {
  let arrays = varyingBits(high) === 0 ? [items, low] : [items, high, low];
  let spare: Uint32Array[] = [];
  // The low words first, then the high ones. Only bits that differ between keys cost a pass.
  for (; arrays.length > 1; arrays.pop()) {
    let remaining = varyingBits(arrays.at(-1)!);
    while (remaining !== 0) {
      const shift = 31 - Math.clz32(remaining & -remaining);
      remaining &= ~(DIGIT_MASK << shift);
      const moving = remaining === 0 ? arrays.slice(0, -1) : arrays;
      const targets = moving.map((_, index) => spare[index] ?? new Uint32Array(items.length));
      scatter(arrays.at(-1)!, shift, descending ? -1 : 0, moving, targets);
      [arrays, spare] = [[...targets, ...arrays.slice(moving.length)], moving];
    }
  }
  return arrays[0]!;
}

/** Keys that order like the numbers, with NaN as the least. */
export function numberKeys(items: Uint32Array, numberOf: (item: number) => number): Keys {
  const keys = { low: new Uint32Array(items.length), high: new Uint32Array(items.length) };
  const double = new Float64Array(1);
  const words = new Int32Array(double.buffer);
  for (let at = 0; at < items.length; at++) {
    const number = numberOf(items[at]!);
    if (Number.isNaN(number)) continue;
    double[0] = number + 0;
    const negative = words[1]! >> 31;
    keys.low[at] = words[0]! ^ negative;
    keys.high[at] = words[1]! ^ (negative | 0x80000000);
  }
  return keys;
}

/** Keys from a 64-bit column's words. An item that `has` no value sorts as 0. */
export function wordKeys(items: Uint32Array, words: Uint32Array, has: (item: number) => boolean = () => true): Keys {
  const keys = { low: new Uint32Array(items.length), high: new Uint32Array(items.length) };
  for (let at = 0; at < items.length; at++) {
    const item = items[at]!;
    if (!has(item)) continue;
    keys.low[at] = words[2 * item]!;
    keys.high[at] = words[2 * item + 1]!;
  }
  return keys;
}
