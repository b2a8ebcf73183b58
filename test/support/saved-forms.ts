import { gzipSync, zstdCompressSync } from 'node:zlib';

const eachLine = (change: (line: string) => string) => (text: string) =>
  text.replace(/([^\n]*)\n/g, (_, line: string) => `${change(line)}\n`);
const crlf = eachLine((line) => `${line}\r`);
const utf16 = (text: string) => Buffer.from(crlf(text), 'utf16le');
const SKIPPABLE_FRAME = Buffer.from('502a4d1802000000abcd', 'hex');
const CHATTER = 'INFO request served in 12 ms\n';

function inParts(bytes: Buffer, pack: (part: Buffer) => Buffer): Buffer {
  const third = Math.ceil(bytes.length / 3);
  return Buffer.concat([0, 1, 2].map((part) => pack(bytes.subarray(part * third, (part + 1) * third))));
}

/** Ways to pack any capture. */
export const PACKED_FORMS: Record<string, (bytes: Buffer) => Buffer> = {
  gzip: (bytes) => gzipSync(bytes),
  'gzip in three members': (bytes) => inParts(bytes, (part) => gzipSync(part)),
  'zstd in three frames, with skippable ones': (bytes) =>
    inParts(bytes, (part) => Buffer.concat([SKIPPABLE_FRAME, zstdCompressSync(part)])),
  'zstd inside gzip': (bytes) => gzipSync(zstdCompressSync(bytes)),
};

/** Ways in which shells, editors and CI systems save text. */
export const TEXT_FORMS: Record<string, (text: string) => string | Uint8Array> = {
  CRLF: crlf,
  'CR alone': (text) => text.replace(/\r?\n/g, '\r'),
  'a BOM': (text) => `\ufeff${text}`,
  'UTF-16 LE': (text) => utf16(`\ufeff${text}`),
  'UTF-16 BE': (text) => utf16(`\ufeff${text}`).swap16(),
  'UTF-16 without a BOM': utf16,
  'a Windows code page': (text) => (/[\u0100-\uffff]/.test(text) ? text : Buffer.from(text, 'latin1')),
  colours: eachLine((line) => `\x1b[1;31m${line}\x1b[0m`),
  'CI timestamps': eachLine((line) => `2031-02-03T04:05:06.1234567Z ${line}`),
  'ctest numbers': eachLine((line) => `12: ${line}`),
  'docker compose names': eachLine((line) => `\x1b[36mweb-1  |\x1b[0m ${line}`),
  'a system journal': eachLine((line) => `Feb  3 04:05:06 build-7 queue[812]: ${line}`),
  'ctest inside Jenkins': eachLine((line) => `[2031-02-03T04:05:06.123Z] 3: ${line}`),
  TeamCity: eachLine((line) => `[04:05:06]W:\t [Step 2/3] ${line}`),
  Buildkite: eachLine((line) => `\x1b_bk;t=1927857906000\x07${line}`),
  'dmesg -T': eachLine((line) => `[Mon Feb  3 04:05:06 2031] ${line}`),
  DebugView: eachLine((line) => `00000017\t2.04718304\t[812] ${line}`),
  MSBuild: eachLine((line) => `1>  ${line}`),
  'indented by a test runner': eachLine((line) => `    ${line}`),
  'quoted in a mail': eachLine((line) => `> ${line}`),
  'UTF-16 appended to ASCII': (text) =>
    /[^\n -~\t]/.test(text) ? text : Buffer.concat([Buffer.from(CHATTER.repeat(3)), utf16(`\ufeff${text}`)]),
  'after the hole that log rotation leaves': (text) => `${'\0'.repeat(300_000)}\n${text}`,
  'program output before': (text) => CHATTER.repeat(20_000) + text,
};

/** For formats that a program shares a stream with. */
export const SHARED_STREAM_FORMS: Record<string, (text: string) => string> = {
  'program output after': (text) => text + CHATTER.repeat(3),
  'program output between all lines': (text) => text.replaceAll('\n', `\n${CHATTER}`),
};
