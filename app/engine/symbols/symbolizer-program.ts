import { execFile } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { delimiter, isAbsolute, join } from 'node:path';
import { promisify } from 'node:util';

const TIME_LIMIT_MS = 10 * 60_000;

export interface SymbolizerProgram {
  path: string;
  isLlvm: boolean;
}

export interface SourcePlace {
  /** Mangled, unless it comes from a PDB. */
  name: string | null;
  file: string | null;
  line: number | null;
}

function filesIn(folder: string): string[] {
  try {
    return readdirSync(folder).toSorted((left, right) => right.localeCompare(left, 'en', { numeric: true }));
  } catch {
    return [];
  }
}

/** llvm-symbolizer, which Debian names by its version, else addr2line. */
export function findSymbolizer(searchPath: string = process.env.PATH ?? ''): SymbolizerProgram | null {
  const folders = searchPath.split(delimiter).filter((folder) => isAbsolute(folder));
  const listings = folders.map((folder) => ({ folder, names: filesIn(folder) }));
  for (const pattern of [/^llvm-symbolizer(?:\.exe)?$/, /^llvm-symbolizer-\d+$/, /^addr2line(?:\.exe)?$/]) {
    for (const { folder, names } of listings) {
      const name = names.find((each) => pattern.test(each));
      if (name) return { path: join(folder, name), isLlvm: name.startsWith('llvm') };
    }
  }
  return null;
}

/** Both programs print the address, then a name line and a place line for each frame, innermost first. */
function parseAnswers(output: string): SourcePlace[][] {
  const answers: SourcePlace[][] = [];
  const lines = output.split(/\r?\n/).filter((line) => line !== '');
  for (let at = 0; at < lines.length; at++) {
    const name = lines[at]!;
    if (/^0x[\da-f]+$/.test(name)) answers.push([]);
    else {
      const [, file, line] = /^(.*):(\d+)(?: \(discriminator \d+\))?$/s.exec(lines[++at] ?? '') ?? [];
      const isPlaced = Number(line) > 0 && file !== '??';
      answers.at(-1)?.push({
        name: name === '??' ? null : name,
        file: isPlaced ? file! : null,
        line: isPlaced ? Number(line) : null,
      });
    }
  }
  return answers;
}

/** `binary` must be an absolute path, which cannot pass for an option. No shell is involved. */
export async function lookUp(
  program: SymbolizerProgram,
  binary: { path: string; isPe: boolean },
  addresses: readonly number[],
  signal: AbortSignal | undefined,
): Promise<SourcePlace[][]> {
  const llvmOptions = [
    '--output-style=GNU',
    '--functions=linkage',
    binary.isPe ? '--relative-address' : '--no-demangle',
  ];
  const options = ['-a', '-i', ...(program.isLlvm ? llvmOptions : ['-f']), '-e', binary.path];
  // Neither program may fetch anything on a capture's say-so.
  const env = { ...process.env, DEBUGINFOD_URLS: '', LLVM_SYMBOLIZER_OPTS: '' };
  const running = promisify(execFile)(program.path, options, {
    env,
    signal,
    maxBuffer: 500e6,
    timeout: TIME_LIMIT_MS,
    windowsHide: true,
  });
  running.child
    .stdin!.on('error', () => undefined)
    .end(addresses.map((address) => `0x${address.toString(16)}\n`).join(''));
  const { stdout, stderr } = await running;
  const answers = parseAnswers(stdout);
  if (answers.length !== addresses.length) throw new Error(stderr.trim().split('\n')[0] || 'it gave no answer');
  return answers;
}
