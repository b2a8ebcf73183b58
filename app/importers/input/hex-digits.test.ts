import { expect, test } from 'vitest';
import { fourHexDigits, leadingHexDigits } from './hex-digits.ts';

test('four characters read at once agree with a plain reading, whichever byte stands in whichever place', () => {
  for (let place = 0; place < 4; place++) {
    for (let byte = 0; byte < 256; byte++) {
      const characters = Buffer.from('9af0').fill(byte, place, place + 1);
      const digits = /^[\da-f]*/.exec(characters.toString('latin1'))![0];
      const word = characters.readInt32BE();
      expect(leadingHexDigits(word)).toBe(digits.length);
      expect(fourHexDigits(word) >> (16 - 4 * digits.length)).toBe(Number.parseInt(`0${digits}`, 16));
    }
  }
});
