export const NOT_HEX = 16;

/** The value of each byte as a hex digit. */
export const HEX_DIGITS = Uint8Array.from({ length: 256 }, (_, byte) => {
  const digit = Number.parseInt(String.fromCharCode(byte), 16);
  return Number.isNaN(digit) ? NOT_HEX : digit;
});

/** Each of four characters as a digit in its own byte. A letter has bit 6 set, and is 9 more than its low bits. */
const nibblesOf = (characters: number): number =>
  ((characters & 0x0f0f0f0f) + Math.imul((characters >> 6) & 0x01010101, 9)) & 0x0f0f0f0f;

/** How many of four characters, the first in the top byte, are lower-case hex digits before any other. */
export function leadingHexDigits(characters: number): number {
  const nibbles = nibblesOf(characters);
  const spelledBack = (nibbles + 0x30303030 + Math.imul(((nibbles + 0x06060606) >> 4) & 0x01010101, 0x27)) | 0;
  return Math.clz32(spelledBack ^ characters) >> 3;
}

/** Their value. A character that is no digit gives some digit, and leaves the others alone. */
export function fourHexDigits(characters: number): number {
  const nibbles = nibblesOf(characters);
  const bytes = (nibbles | (nibbles >> 4)) & 0x00ff00ff;
  return (bytes | (bytes >> 8)) & 0xffff;
}
