// The little of protobuf's wire format that a profile needs. The libraries decode a whole message at once, and so can
// neither stream a file nor keep the records of one that is cut off.
import { DamagedRecord } from '../input/damage.ts';

const [VARINT, FIXED_64, BYTES, FIXED_32] = [0, 1, 2, 5];

export interface Field {
  number: number;
  /** Unsigned. A bigint only above 2^53. */
  value: number | bigint;
  bytes: Buffer | null;
}

export class FieldReader {
  at = 0;
  readonly #buffer: Buffer;

  constructor(buffer: Buffer) {
    this.#buffer = buffer;
  }

  /** Null at the end of the buffer. */
  varint(): number | bigint | null {
    const start = this.at;
    let value = 0;
    for (let scale = 1; this.at < this.#buffer.length; scale *= 128) {
      const byte = this.#buffer[this.at++]!;
      value += (byte & 127) * scale;
      if (this.at - start > 10) throw new DamagedRecord('a number is longer than 64 bits');
      if (byte >= 128) continue;
      if (Number.isSafeInteger(value)) return value;
      const groups = this.#buffer.subarray(start, this.at);
      return BigInt.asUintN(
        64,
        groups.reduceRight((big, group) => (big << 7n) | BigInt(group & 127), 0n),
      );
    }
    return null;
  }

  /** Null if no whole field is left, and then `at` stays before it. */
  next(): Field | null {
    const start = this.at;
    const tag = this.varint();
    const type = Number(tag) % 8;
    if (tag !== null && (tag < 8 || ![VARINT, FIXED_64, BYTES, FIXED_32].includes(type))) {
      throw new DamagedRecord('a field is not protobuf');
    }
    const value = tag === null ? null : type === VARINT || type === BYTES ? this.varint() : type === FIXED_64 ? 8 : 4;
    const end = this.at + (type === VARINT ? 0 : Number(value));
    if (value === null || end > this.#buffer.length) {
      this.at = start;
      return null;
    }
    const bytes = type === VARINT ? null : this.#buffer.subarray(this.at, end);
    this.at = end;
    return { number: Math.floor(Number(tag) / 8), value, bytes };
  }
}

/** A small message, decoded whole. */
export class Message {
  readonly #fields: Field[] = [];

  constructor(bytes: Buffer | null) {
    const reader = new FieldReader(bytes ?? Buffer.alloc(0));
    for (let field; (field = reader.next());) this.#fields.push(field);
    if (reader.at !== bytes?.length) throw new DamagedRecord('a message is malformed');
  }

  scalar(number: number): number | bigint {
    return this.#fields.findLast((field) => field.number === number && !field.bytes)?.value ?? 0;
  }

  /** Packed or not. */
  scalars(number: number): (number | bigint)[] {
    const values: (number | bigint)[] = [];
    for (const field of this.#fields) {
      if (field.number !== number) continue;
      if (!field.bytes) values.push(field.value);
      else
        for (let reader = new FieldReader(field.bytes), value; (value = reader.varint()) !== null;) values.push(value);
    }
    return values;
  }

  messages(number: number): Message[] {
    return this.#fields.filter((field) => field.number === number).map(({ bytes }) => new Message(bytes));
  }
}
