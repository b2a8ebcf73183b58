import Sqlite from 'better-sqlite3';
import type { Capture } from '../app/core/model/capture.ts';
import { framesOf } from '../app/core/model/stack-table.ts';

/**
 * The usual design, done well: one row per allocation, covering indexes, facts per stack worked out beforehand, and
 * the whole file mapped into memory. Tables `a` and `b` are two snapshots of one run.
 */
export class RowBaseline {
  static readonly SCHEMA = {
    tables: `
      CREATE TABLE stacks (id INTEGER PRIMARY KEY, user_hint TEXT, parts INTEGER);
      CREATE TABLE a (id INTEGER PRIMARY KEY, stack INTEGER, size INTEGER);
      CREATE TABLE b (id INTEGER PRIMARY KEY, stack INTEGER, size INTEGER)`,
    indexes: 'CREATE INDEX by_stack ON b (stack, size); CREATE INDEX by_size ON b (size, id, stack)',
  };
  readonly #database: Sqlite.Database;

  /** A stack's `parts` has a bit for each prefix that one of its functions begins with. */
  static write(path: string, { stacks, snapshots }: Capture, prefixes: string[]): void {
    const database = new Sqlite(path);
    database.exec(`
      PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA cache_size = -1000000; PRAGMA temp_store = MEMORY;
      BEGIN; ${RowBaseline.SCHEMA.tables}`);
    const insertStack = database.prepare('INSERT OR IGNORE INTO stacks VALUES (?, ?, ?)');
    for (const [at, { rows }] of snapshots.entries()) {
      const { id, stack, bytes } = rows.columns;
      for (const each of new Set(stack)) {
        const symbols = framesOf(stacks, each).map((frame) => frame.symbol!);
        const has = (prefix: string): number => Number(symbols.some((symbol) => symbol.startsWith(prefix)));
        const parts = prefixes.reduce((bits, prefix, bit) => bits | (has(prefix) << bit), 0);
        insertStack.run(each, symbols[1], parts);
      }
      const insert = database.prepare(`INSERT INTO ${'ab'[at]} VALUES (?, ?, ?)`);
      for (let row = 0; row < rows.length; row++) insert.run(id![row], stack[row], bytes[row]);
    }
    database.exec(`${RowBaseline.SCHEMA.indexes}; COMMIT; ANALYZE`);
    database.close();
  }

  constructor(path: string) {
    this.#database = new Sqlite(path, { readonly: true });
    this.#database.exec('PRAGMA mmap_size = 2000000000; PRAGMA cache_size = -1000000; PRAGMA temp_store = MEMORY');
  }

  /** The bytes of the 100 largest groups. Hidden stacks are never visited. */
  group(hiddenParts: number, minSize: number): unknown[] {
    return this.#column(
      `SELECT sum((SELECT sum(size) FROM b WHERE stack = stacks.id AND size > ?)) AS total
       FROM stacks WHERE NOT parts & ? GROUP BY user_hint ORDER BY total DESC LIMIT 100`,
      minSize,
      hiddenParts,
    );
  }

  /** The IDs of one page, smallest block first. */
  page(hiddenParts: number, minSize: number, offset: number, limit: number): unknown[] {
    return this.#column(
      `SELECT b.id FROM b INDEXED BY by_size CROSS JOIN stacks ON stacks.id = stack
       WHERE size > ? AND NOT parts & ? ORDER BY size, b.id LIMIT ? OFFSET ?`,
      minSize,
      hiddenParts,
      limit,
      offset,
    );
  }

  /** The bytes that were added and removed. */
  compare(): unknown[] {
    const onlyIn = (one: string, other: string): unknown =>
      this.#column(`SELECT sum(${one}.size) FROM ${one} LEFT JOIN ${other} USING (id) WHERE ${other}.id IS NULL`)[0];
    return [onlyIn('b', 'a'), onlyIn('a', 'b')];
  }

  close(): void {
    this.#database.close();
  }

  #column(query: string, ...values: number[]): unknown[] {
    return this.#database
      .prepare(query)
      .pluck()
      .all(...values);
  }
}
