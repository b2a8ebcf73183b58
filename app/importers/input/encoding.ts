import { isUtf8 } from 'node:buffer';
import type { ByteStream } from './byte-stream.ts';

const SNIFFED_BYTES = 64;

/** Without a BOM, UTF-16 shows as ASCII in which every other byte is zero. */
function utf16Order(head: Buffer): 'utf-16le' | 'utf-16be' | null {
  if (head[0] === 0xff && head[1] === 0xfe) return 'utf-16le';
  if (head[0] === 0xfe && head[1] === 0xff) return 'utf-16be';
  if (head.length < 8) return null;
  if (head.every((byte, at) => (byte === 0) === (at % 2 === 1))) return 'utf-16le';
  if (head.every((byte, at) => (byte === 0) === (at % 2 === 0))) return 'utf-16be';
  return null;
}

const STEP_BYTES = 256 * 1024;
const APPENDED_SNIFFED_BYTES = 256;

/** UTF-16 has a zero in every line end, and no script's letters are nearly all made of ASCII bytes. */
function startsSingleByteText(bytes: Buffer, at: number): boolean {
  if (bytes[at] === 0 || bytes[at + 1] === 0) return false;
  const head = bytes.subarray(at, at + APPENDED_SNIFFED_BYTES);
  if (head.includes(0) || !(head.includes('\n') || head.length === APPENDED_SNIFFED_BYTES)) return false;
  return head.filter((byte) => byte > 8 && byte < 0x7f).length > head.length * 0.9;
}

/** Where a tool that knows nothing of UTF-16 has appended to it, if that is within one step. */
function appendedTextStart(bytes: Buffer, lineEnd: Buffer): number | null {
  for (let at = bytes.indexOf(lineEnd); at >= 0 && at < STEP_BYTES; at = bytes.indexOf(lineEnd, at + 1)) {
    if (at % 2 === 0 && startsSingleByteText(bytes, at + 2)) return at + 2;
  }
  return null;
}

/** Turns UTF-16 into UTF-8 and drops a BOM. Anything else, binary data included, passes unchanged. */
export async function* withoutUtf16(source: ByteStream): AsyncGenerator<Buffer> {
  const head = await source.peek(SNIFFED_BYTES);
  const order = utf16Order(head);
  if (order === null) {
    if (head.toString('hex', 0, 3) === 'efbbbf') source.drop(3);
    return yield* source;
  }
  const decoder = new TextDecoder(order);
  const lineEnd = order === 'utf-16le' ? Buffer.of(0x0a, 0) : Buffer.of(0, 0x0a);
  for (let bytes; (bytes = await source.peek(STEP_BYTES + APPENDED_SNIFFED_BYTES)).length > 0;) {
    const appended = appendedTextStart(bytes, lineEnd);
    const encoded = bytes.subarray(0, appended ?? STEP_BYTES);
    source.drop(encoded.length);
    yield Buffer.from(decoder.decode(encoded, { stream: true }));
    if (appended !== null) return yield* source;
  }
}

const LINE_SNIFFED_BYTES = 64 * 1024;

/** Gives LF line ends to text that has only CR ones. Elsewhere a lone CR redraws a progress line, and ends none. */
export async function* withLineFeeds(source: ByteStream): AsyncGenerator<Buffer> {
  const head = await source.peek(LINE_SNIFFED_BYTES);
  if (head.includes('\n') || !head.includes('\r') || head.some((byte) => byte < 8)) return yield* source;
  let endedInReturn = false;
  for await (const chunk of source) {
    const text = chunk.toString('latin1', endedInReturn && chunk[0] === 0x0a ? 1 : 0);
    endedInReturn = chunk.at(-1) === 0x0d;
    yield Buffer.from(text.replace(/\r\n?/g, '\n'), 'latin1');
  }
}

/** Windows-1252 from 0x80 to 0x9f. The rest of it is Latin-1. */
const CODE_PAGE = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';
const NOT_ASCII = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\x9f]/g;

/** UTF-8, with each byte that is not read as Windows-1252. Logs mix the two, and this needs no look at the whole. */
export function decodeText(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  return bytes
    .toString('latin1')
    .replace(NOT_ASCII, (run) =>
      run.length === 1 ? CODE_PAGE[run.charCodeAt(0) - 0x80]! : Buffer.from(run, 'latin1').toString(),
    );
}

/** The length of `bytes` without a last character that the next chunk may continue. */
export function wholeCharactersLength(bytes: Buffer): number {
  for (let at = bytes.length - 1; at >= Math.max(0, bytes.length - 3) && bytes[at]! >= 0x80; at--) {
    if (bytes[at]! >= 0xc0) return at;
  }
  return bytes.length;
}
