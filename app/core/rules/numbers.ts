const UNIT_PREFIXES = 'kmgt';
const GROUPED = /^\d{1,3}(?:,\d{3})+(?!\d)/;

/** A decimal or `0x` hex integer of any length, or null. */
export function parseInteger(text: string): bigint | null {
  const trimmed = text.trim();
  return /^(?:\d+|0x[\da-f]+)$/i.test(trimmed) ? BigInt(trimmed) : null;
}

/** Bytes from `1024`, `0x400`, `1,024`, `4 KiB` (4 × 1024) or `2MB` (2 × 1000²), or null. */
export function parseSize(text: string): number | null {
  const integer = parseInteger(text);
  if (integer !== null) return Number(integer);
  const plain = text.trim().replace(GROUPED, (digits) => digits.replaceAll(',', ''));
  const parts = /^(\d+(?:\.\d+)?)\s*(?:([kmgt])(i?)b|b|bytes?)?$/i.exec(plain);
  if (!parts) return null;
  const [, digits = '', prefix, binary] = parts;
  const power = prefix ? UNIT_PREFIXES.indexOf(prefix.toLowerCase()) + 1 : 0;
  // Scaling in the exponent keeps 1.1 KB at exactly 1100.
  return binary ? Number(digits) * 1024 ** power : Number(`${digits}e${3 * power}`);
}
