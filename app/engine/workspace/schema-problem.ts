import Sqlite from 'better-sqlite3';
import { memoize } from '../../core/collections/memoize.ts';
import { MIGRATIONS } from './schema.ts';

/** By the definition of each part: what to call it. ANALYZE's tables hold figures only. */
function partsOf(database: Sqlite.Database): Map<string, string> {
  const query = `SELECT type || ' ' || name || ' ' || coalesce(sql, ''), type || ' ' || name FROM sqlite_schema
                 WHERE coalesce(sql, '') NOT IN ('CREATE TABLE sqlite_stat1(tbl,idx,stat)',
                                                 'CREATE TABLE sqlite_stat4(tbl,idx,neq,nlt,ndlt,sample)')`;
  return new Map(database.prepare<[], [string, string]>(query).raw().all());
}

const partsOfFormat = memoize((version: number): Map<string, string> => {
  const model = new Sqlite(':memory:');
  for (const step of MIGRATIONS.slice(0, version)) model.exec(step);
  const parts = partsOf(model);
  model.close();
  return parts;
});

/** A trigger, a view or a computed column would run its own SQL inside Heapsift's, for as long as it likes. */
export function schemaProblem(database: Sqlite.Database): string | null {
  const expected = partsOfFormat(database.pragma('user_version', { simple: true }) as number);
  const found = partsOf(database);
  for (const [part, name] of found) if (!expected.has(part)) return `its ${name} is not as Heapsift makes it`;
  for (const [part, name] of expected) if (!found.has(part)) return `its ${name} is missing`;
  return null;
}
