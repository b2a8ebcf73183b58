// What terminals and CI systems add to a tool's lines.

// oxlint-disable-next-line no-control-regex
const ESCAPES = /\x1b(?:\[[0-?]{0,64}[ -/]{0,4}[@-~]|\][^\x07\x1b\n]{0,2048}(?:\x07|\x1b\\)|\([A-Z0-9])/g;

const CLOCK = String.raw`\d\d:\d\d:\d\d(?:[.,]\d{1,9})?`;
const DATE_TIME = String.raw`\d{4}[-/]\d\d[-/]\d\d[T ]${CLOCK}(?:Z|[+-]\d\d:?\d\d)?`;

/** Each is followed by one space, or ends an otherwise empty line. */
const PREFIXES = [
  String.raw`${DATE_TIME} (?:std(?:out|err) [FP]|\d\d[OE]\+?)`, // Kubernetes nodes, GitLab
  String.raw`(?:[A-Z][a-z]{2} [ \d]\d ${CLOCK}|${DATE_TIME}) [\w.-]{1,64} (?!profile:|\d)[\w.@/-]{1,64}(?:\[\d{1,9}\])?:(?= |$)`, // syslog, but not `heap profile:` or `Process 12:`
  String.raw`(?:[^\t\n]{1,200}\t[^\t\n]{1,200}\t)?${DATE_TIME}`, // GitHub Actions, Azure Pipelines, docker logs -t
  String.raw`\[(?:${DATE_TIME}|${CLOCK})\]|${CLOCK}`, // Jenkins, TeamCity
  String.raw`[A-Z][a-z]{2} [ \d]\d ${CLOCK}`, // ts
  String.raw`\[ {0,8}\d{1,9}\.\d{3,9}\]`, // dmesg
  String.raw`\d{1,6}:`, // ctest -V
  String.raw`[\w.-]{1,100} {1,100}\|`, // docker compose
  String.raw`#\d{1,4} \d{1,6}\.\d{1,3}`, // docker build
  String.raw`\[[\w./-]{1,200}\]`, // kubectl --prefix, task runners
].map((source) => `(?:${source})(?: |$)`);

const EACH_PREFIX = PREFIXES.map((source) => new RegExp(`^${source}`));
const ANY_PREFIX = new RegExp(`(?<![^\\n])(?:${PREFIXES.join('|')})`, 'gm');

/** Without colours and carriage returns, and without the BOMs that joining files leaves inside. */
export function plainText(text: string): string {
  let plain = text.includes('\x1b') ? text.replace(ESCAPES, '') : text;
  if (plain.includes('\r')) plain = plain.replaceAll('\r', '');
  return plain.includes('\ufeff') ? plain.replaceAll('\ufeff', '') : plain;
}

/** Takes one prefix of any kind off each line. */
export const peelPrefix = (text: string): string => text.replace(ANY_PREFIX, '');

export const hasPrefix = (line: string): boolean => EACH_PREFIX.some((prefix) => prefix.test(line));

/**
 * A pattern for the kinds of the first `count` prefixes of `line`. Only these are taken off the other lines, because
 * what is a prefix in one log is data in another: `12: ` opens both a ctest line and a gperftools record.
 */
export function prefixPatternOf(line: string, count: number): RegExp | null {
  let source = '';
  let rest = line;
  for (let taken = 0; taken < count; taken++) {
    const kind = EACH_PREFIX.findIndex((prefix) => prefix.test(rest));
    if (kind < 0) break;
    source += `(?:${PREFIXES[kind]})?`;
    rest = rest.replace(EACH_PREFIX[kind]!, '');
  }
  return source === '' ? null : new RegExp(`^${source}`);
}
