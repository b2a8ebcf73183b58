// Changes that keep most of a file's structure, so that an input gets past a parser's first checks.
import { createHash } from 'node:crypto';

export class Dice {
  #state: number;

  constructor(seed: string) {
    this.#state = createHash('sha256').update(seed).digest().readUInt32LE() || 1;
  }

  below(limit: number): number {
    this.#state ^= this.#state << 13;
    this.#state ^= this.#state >>> 17;
    this.#state ^= this.#state << 5;
    return Math.floor(((this.#state >>> 0) / 2 ** 32) * limit);
  }

  pick<Item>(items: readonly Item[]): Item {
    return items[this.below(items.length)]!;
  }

  /** Applies from one to four of the changes. */
  apply<Value>(value: Value, changes: ((value: Value) => Value)[]): Value {
    for (let left = 1 + this.below(1 + this.below(4)); left > 0; left--) value = this.pick(changes)(value);
    return value;
  }
}

const NUMBERS = [
  ...'0 1 -1 0.5 65536 2147483648 4294967295 9007199254740993 18446744073709551615 1e308 1e999 NaN'.split(' '),
  'ffffffff',
  'ffffffffffffffff',
  '9'.repeat(400),
];
const PIECES = [
  ...'()<>[]{}"\'\\/*?:;,.=#&%@ \t\n\r\0'.split(''),
  '::',
  '0x',
  '__proto__',
  'constructor',
  '\x1b[',
  '\xff',
  'not ',
];
const JSON_VALUES = [null, true, -1, 0.5, 2 ** 32, 1e308, '', '__proto__', '\ud800', [], [null], [[]], {}];
const WORDS = [0, 1, 0xff, 0xffff, 0x40_0000, 0x7fff_ffff, 0x8000_0000, 0xffff_ffff];
/** Long enough for a quadratic pattern to run into the time cap. */
const LONG_RUN = 150_000;

export function mutateText(original: string, dice: Dice): string {
  const swap = (text: string, pattern: RegExp, change: (found: string) => string) => {
    pattern.lastIndex = dice.below(text.length);
    const found = pattern.exec(text) ?? pattern.exec(text);
    return found ? text.slice(0, found.index) + change(found[0]) + text.slice(found.index + found[0].length) : text;
  };
  const other = (pattern: RegExp) => dice.pick(original.match(pattern) ?? ['0']);
  const longRun = (piece: string) => piece.repeat(LONG_RUN / (piece.length || 1));
  const [number, line, token] = [/\d[\da-f]*/g, /^.*\n/gm, /\w+|\W/g];
  return dice.apply(original, [
    (text) => swap(text, number, () => dice.pick(NUMBERS)),
    (text) => swap(text, number, () => other(number)),
    (text) => text.slice(0, 2 * LONG_RUN).replaceAll(new RegExp(`\\b${other(number)}\\b`, 'g'), dice.pick(NUMBERS)),
    (text) => swap(text, line, (found) => dice.pick(['', found + found, other(line), found + other(line)])),
    (text) => swap(text, token, () => dice.pick(['', other(token), dice.pick(PIECES)])),
    (text) => swap(text, token, (found) => found + dice.pick(PIECES)),
    (text) =>
      swap(text, token, (found) =>
        longRun(dice.pick([found, dice.pick(PIECES), other(new RegExp(`.{1,${2 + dice.below(12)}}`, 'g'))])),
      ),
    (text) => text.slice(0, dice.below(text.length)) + dice.pick(['', original.slice(dice.below(original.length))]),
  ]);
}

/** Replaces or removes one value, at any depth. */
export function mutateJson(text: string, dice: Dice): string {
  const places: [Record<string, unknown>, string][] = [];
  const root = { value: JSON.parse(text) as unknown };
  const visit = (holder: Record<string, unknown>) => {
    for (const [key, value] of Object.entries(holder)) {
      places.push([holder, key]);
      if (typeof value === 'object' && value !== null) visit(value as Record<string, unknown>);
    }
  };
  visit(root);
  const [[holder, key], [donor, donated]] = [dice.pick(places), dice.pick(places)];
  holder[key] = structuredClone(dice.pick([dice.pick(JSON_VALUES), dice.pick(JSON_VALUES), donor[donated], undefined]));
  return JSON.stringify(root.value ?? null);
}

export function mutateBytes(original: Uint8Array, dice: Dice): Buffer {
  // Headers come first.
  const place = (bytes: Buffer) => dice.below(Math.min(bytes.length, dice.pick([64, 1024, Infinity, Infinity])));
  const put = (bytes: Buffer, at: number, word: number, size: number) => {
    bytes.set(new Uint8Array(Uint32Array.of(word).buffer, 0, Math.min(size, bytes.length - at)), at);
    return bytes;
  };
  return dice.apply<Buffer>(Buffer.from(original), [
    (bytes) => put(bytes, place(bytes), dice.below(256), 1),
    (bytes) => put(bytes, place(bytes) & ~1, dice.pick(WORDS), 2),
    (bytes) => put(bytes, place(bytes) & ~3, dice.pick(WORDS), 4),
    (bytes) => put(bytes, place(bytes) & ~7, dice.below(64), 4),
    (bytes) => Buffer.concat([bytes.subarray(0, place(bytes)), bytes.subarray(place(bytes))]),
  ]);
}
