import Sqlite from 'better-sqlite3';
import type { Capture } from '../app/core/model/capture.ts';
import { framesOf } from '../app/core/model/stack-table.ts';

/** The usual design, done well: one row per allocation, covering indexes, and facts per stack worked out beforehand. */
export class RowBaseline {
  readonly #database: Sqlite.Database;

  constructor(path: string, { stacks, snapshots }: Capture) {
    const database = (this.#database = new Sqlite(path));
    database.exec(`
      PRAGMA journal_mode = OFF; PRAGMA cache_size = -1000000; PRAGMA temp_store = MEMORY;
      CREATE TABLE stacks (id INTEGER PRIMARY KEY, user_hint TEXT, in_part7 INTEGER);
      BEGIN`);
    const insertStack = database.prepare('INSERT INTO stacks VALUES (?, ?, ?)');
    for (const stack of new Set(snapshots[0]!.rows.columns.stack)) {
      const symbols = framesOf(stacks, stack).map((frame) => frame.symbol!);
      insertStack.run(stack, symbols[1], Number(symbols.some((symbol) => symbol.startsWith('part7::'))));
    }
    for (const [at, { rows }] of snapshots.entries()) {
      const { id, stack, bytes } = rows.columns;
      database.exec(`CREATE TABLE rows${at} (id INTEGER PRIMARY KEY, stack INTEGER, size INTEGER)`);
      const insert = database.prepare(`INSERT INTO rows${at} VALUES (?, ?, ?)`);
      for (let row = 0; row < rows.length; row++) insert.run(id![row], stack[row], bytes[row]);
    }
    database.exec(
      'CREATE INDEX by_stack ON rows0 (stack, size); CREATE INDEX by_size ON rows0 (size, id, stack); COMMIT; ANALYZE',
    );
  }

  /** The bytes of the 100 largest groups. */
  group(minSize: number, hidesPart7: boolean): unknown[] {
    const query = `
      SELECT sum(bytes) AS total FROM (SELECT stack, sum(size) AS bytes FROM rows0 INDEXED BY by_stack WHERE size > ? GROUP BY stack)
      JOIN stacks ON stacks.id = stack WHERE NOT (? AND in_part7) GROUP BY user_hint ORDER BY total DESC LIMIT 100`;
    return this.#database.prepare(query).pluck().all(minSize, Number(hidesPart7));
  }

  close(): void {
    this.#database.close();
  }
}
