import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { SERVERS_ROOT } from './real-redis.js';

const DUCKDB = join(SERVERS_ROOT, 'duckdb/bin/duckdb');

/** Pass it to `test.runIf`. */
export const hasDuckdb = existsSync(DUCKDB);

/** The rows that a query gives. It reads only local files, and fetches no extension. */
export function query(sql, cwd) {
  const words = ['-jsonlines', '-c', `SET autoinstall_known_extensions = false; ${sql}`];
  const lines = execFileSync(DUCKDB, words, { cwd, encoding: 'utf8', maxBuffer: 2 ** 28 }).split('\n');
  return lines.filter((line) => line.length > 1).map((line) => JSON.parse(line));
}
