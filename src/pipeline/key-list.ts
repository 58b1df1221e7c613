// Reads the list of `--keys-from`. Each line is a bare key, a key in quotes, or a row of JSONL that has a `key`.

import { isUtf8 } from 'node:buffer';
import { DamageError, locate, UsageError } from '../base/errors.js';
import { Slice } from '../base/slice.js';
import { bufferOf, isBase64Object, type JsonObject, optionalInteger } from '../encoding/json/fields.js';
import { splitWords } from '../encoding/resp/split-words.js';
import { MAX_DATABASE } from '../formats/rdb/records.js';
import { orNothing } from '../io/file-error.js';
import { openInput } from '../io/input/finder.js';
import type { Input } from '../io/input/input.js';
import { asUtf8, LineReader } from '../io/input/text-input.js';
import { ANY_DB, KeySet } from './key-set.js';

/** A name in any database, or a row such as `keys` yields. A string is taken as UTF-8. */
export type ListedKey = string | Buffer | { db?: number; key: string | Buffer };
/** The path of a file, with `-` for standard input; or the keys themselves. */
export type KeyList = string | readonly ListedKey[] | KeySet;

const [QUOTE, OPENING_BRACE] = Buffer.from('"{');
/** A hash tag, as in `{user:1}:cart`, has no quote after its brace. */
const JSON_OBJECT = /^\{\s*"/;
/** How a snapshot, a log, a report as JSON or CSV, and a file of gzip or zstd begin. */
const OTHER_FILE = /^(REDIS\d{4}|VALKEY\d{3}|\*\d+\r\n\$|[[{]\r?\n +[{"]|db,key,|[^ -\xff]\x8b|\(\xb5\/\xfd)/;
const QUOTING_HINT = 'Write such a key in double quotes, with \\" for a quote and \\xff for a byte.';

const parseJson = (line: Buffer): unknown => (isUtf8(line) ? orNothing(() => JSON.parse(line.toString())) : undefined);

/** JSON's escapes are tried first, for `jq .key`. Wherever redis-cli has the same escape, it means the same. */
function unquoted(line: Buffer): Buffer {
  const json = parseJson(line);
  const words = json === undefined ? splitWords(line) : [bufferOf(json, 'the key')];
  if (words?.length === 1) return words[0];
  throw new DamageError('the line begins with a quote, but is not one quoted key', { hint: QUOTING_HINT });
}

/** An export and a diff also have rows for function libraries and modules' data. */
function isAboutNoKey({ key, type, change }: JsonObject): boolean {
  return key === undefined && (type === 'function' || type === 'moduleaux' || change !== undefined);
}

function addRow(keys: KeySet, line: Buffer): void {
  const row = parseJson(line) as JsonObject | undefined;
  if (!row) throw new DamageError('the line begins as JSON, but is not one whole object', { hint: QUOTING_HINT });
  if (isAboutNoKey(row)) return;
  const { db, key } = row;
  const name = bufferOf(isBase64Object(row) ? row : key, '"key"');
  keys.add(Number(optionalInteger(db, '"db"', [0, MAX_DATABASE]) ?? ANY_DB), Slice.of(name));
}

function addLine(keys: KeySet, line: Slice): void {
  const first = line.bytes[line.start];
  if (first === QUOTE) keys.add(ANY_DB, Slice.of(unquoted(line.view())));
  else if (first === OPENING_BRACE && JSON_OBJECT.test(line.toLatin1())) addRow(keys, line.view());
  else keys.add(ANY_DB, line);
}

/** Almost any line is a possible key, so a file that was named by mistake would silently choose nothing. */
function refuseOtherFiles(input: Input): void {
  if (!OTHER_FILE.test(input.peekText(0, 16))) return;
  throw new UsageError('this is not a list of keys', {
    file: input.name,
    hint: 'It takes plain text with a key on each line, as `grep -l` prints, or the rows of --format jsonl.',
  });
}

async function readKeyFile(path: string): Promise<KeySet> {
  const input = asUtf8(await openInput(path));
  const lines = new LineReader(input.reader());
  const keys = new KeySet();
  try {
    refuseOtherFiles(input);
    for (let line = lines.next(); line; line = lines.next()) addLine(keys, line);
    return keys;
  } catch (error) {
    throw locate(error, { file: input.name, line: lines.number || undefined });
  } finally {
    input.close();
  }
}

const isName = (key: unknown): key is string | Buffer => typeof key === 'string' || Buffer.isBuffer(key);

export async function readKeyList(list: KeyList): Promise<KeySet> {
  if (list instanceof KeySet) return list;
  if (typeof list === 'string') return readKeyFile(list);
  const refusal = (): UsageError => new UsageError("the option keysFrom takes a file's path, or an array of keys");
  if (!Array.isArray(list)) throw refusal();
  const keys = new KeySet();
  for (const listed of list as readonly ListedKey[]) {
    const { db = ANY_DB, key } = isName(listed) ? { key: listed } : (listed ?? {});
    if (!isName(key) || !Number.isInteger(db)) throw refusal();
    keys.add(db, Slice.of(Buffer.from(key)));
  }
  return keys;
}
