// `ctest -j` and docker compose mix the lines of several programs, and only a line's prefix says whose it is.
import { writerIn } from './decoration.ts';

const HELD_CHARACTERS = 128 * 1024 * 1024;

export interface HeldLines {
  lines: string[];
  /** Where each was in the file. */
  numbers: number[];
}

/** Lets the first writer's lines through, and holds those of the others for a later reading. */
export class Writers {
  first: string | null = null;
  isOverfull = false;
  readonly held = new Map<string, HeldLines>();
  #characters = 0;
  #last = { prefix: '', writer: '' };

  /** False for a line that is the first writer's, or nobody's. */
  holds(prefix: string, line: string, number: number): boolean {
    if (prefix !== this.#last.prefix) this.#last = { prefix, writer: writerIn(prefix) };
    const { writer } = this.#last;
    if (writer === '' || writer === (this.first ??= writer)) return false;
    this.isOverfull = (this.#characters += prefix.length + line.length) > HELD_CHARACTERS;
    if (this.isOverfull) return true;
    if (!this.held.has(writer)) this.held.set(writer, { lines: [], numbers: [] });
    const { lines, numbers } = this.held.get(writer)!;
    lines.push(line);
    numbers.push(number);
    return true;
  }
}
