import { expect, test } from 'vitest';
import { fourHexDigits } from './hex-digits.ts';

test('four characters read at once agree with a plain reading, whichever byte stands in whichever place', () => {
  for (let place = 0; place < 4; place++) {
    for (let byte = 0; byte < 256; byte++) {
      const characters = Buffer.from('9af0').fill(byte, place, place + 1);
      const digits = /^[\da-f]*/.exec(characters.toString('latin1'))![0];
      const read = fourHexDigits(characters.readInt32BE());
      expect(Math.clz32(read | 0xffff)).toBe(4 * digits.length);
      expect((read & 0xffff) >> (16 - 4 * digits.length)).toBe(Number.parseInt(`0${digits}`, 16));
    }
  }
});
