// Reads the list of `--keys-from`. Each line is a bare key, a key in quotes, or a row of JSONL that has a `key`; or the
// whole file is CSV.

import { isUtf8 } from 'node:buffer';
import { DamageError, locate, UsageError, type Warn } from '../base/errors.js';
import { Slice } from '../base/slice.js';
import { bufferOf, isBase64Object, type JsonObject, optionalInteger } from '../encoding/json/fields.js';
import { splitWords } from '../encoding/resp/split-words.js';
import { MAX_DATABASE } from '../formats/rdb/records.js';
import { orNothing } from '../io/file-error.js';
import { openInput } from '../io/input/finder.js';
import type { Input } from '../io/input/input.js';
import { asJsonLines } from '../io/input/json-lines.js';
import { asUtf8, LineReader } from '../io/input/text-input.js';
import { ANY_DB, KeySet } from './key-set.js';
import { csvHeader, csvKeys } from './text/csv-keys.js';

/** A name in any database, or a row such as `keys` yields. A string is taken as UTF-8. */
export type ListedKey = string | Buffer | { db?: number; key: string | Buffer };
/** The path of a file, with `-` for standard input; or the keys themselves. */
export type KeyList = string | readonly ListedKey[] | KeySet;

const [QUOTE, CR] = Buffer.from('"\r');
const HEAD_LENGTH = 4096;
/** redis-cli numbers the keys that it prints on a terminal: ` 1) "user:1"`. */
const REPLY_NUMBER = /^ *\d+\) (?=".*"$)/;
/** A hash tag, as in `{user:1}:cart`, has no quote after its brace. */
const JSON_OBJECT = /^\s*\{\s*"/;
/** How a snapshot, a log, a JSON array of names, the tables of `keys` and `grep`, and gzip, zstd or an Excel file begin. */
const OTHER_FILE =
  /^(\xef\xbb\xbf)?(REDIS\d{4}|VALKEY\d{3}|\*\d+\r\n\$|\[\s*"|DB +(Type|Key) |[^ -\xff]\x8b|\(\xb5\/\xfd|PK[^ -\xff]{2})/;
/** Rows as `--json` or `jq .` prints them: in one array, or spread over lines. */
const PRETTY_JSON = /^(\xef\xbb\xbf)?\s*(\[\s*\{|\{\s*[\r\n])\s*"/;
const ONLY_EXACT = 'and matches only a key with exactly those bytes';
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

function addRow(keys: KeySet, line: Buffer): Buffer | undefined {
  const row = parseJson(line) as JsonObject | undefined;
  if (!row)
    throw new DamageError('the line begins as JSON, but is not one whole object', {
      hint: 'Correct the JSON. If the whole line is a key, put it in double quotes, with \\" for a quote.',
    });
  if (isAboutNoKey(row)) return undefined;
  const { db, key } = row;
  const name = bufferOf(isBase64Object(row) ? row : key, '"key"');
  keys.add(Number(optionalInteger(db, '"db"', [0, MAX_DATABASE]) ?? ANY_DB), Slice.of(name));
  return name;
}

/** What an editor or a spreadsheet may have done to a key unseen. Quotes and escapes show that the bytes are meant. */
function doubtAbout(key: Buffer, isQuoted: boolean): string | undefined {
  const text = key.toString();
  if (text !== text.normalize()) return `has accents as separate characters (NFD), ${ONLY_EXACT}`;
  if (isQuoted) return undefined;
  if (!isUtf8(key)) return `is not UTF-8, ${ONLY_EXACT}`;
  return /^[ \t]|[ \t]$/.test(text) ? `begins or ends with a blank, ${ONLY_EXACT}` : undefined;
}

/** Returns any doubt about the line's key. */
function addLine(keys: KeySet, line: Buffer): string | undefined {
  const text = line.toString('latin1');
  if (JSON_OBJECT.test(text)) {
    const key = addRow(keys, line);
    return key && doubtAbout(key, true);
  }
  const quoteAt = line[0] === QUOTE ? 0 : REPLY_NUMBER.exec(text)?.[0].length;
  const key = quoteAt === undefined ? line : unquoted(line.subarray(quoteAt));
  keys.add(ANY_DB, Slice.of(key));
  return doubtAbout(key, key !== line);
}

/** The lines that are not blank, with their numbers. A CR alone ends a line only in a file that begins without any LF. */
function* linesOf(input: Input): Iterable<[line: Buffer, number: number]> {
  const lines = new LineReader(input.reader());
  const endsLinesWithCr = !input.peekText(0, HEAD_LENGTH).includes('\n');
  for (let line = lines.next(); line; line = lines.next()) {
    if (!endsLinesWithCr || !line.view().includes(CR)) yield [line.view(), lines.number];
    else {
      for (const [index, text] of line.toLatin1().split('\r').entries()) {
        if (/[^ \t]/.test(text)) yield [Buffer.from(text, 'latin1'), lines.number + index];
      }
    }
  }
}

/** Almost any line is a possible key, so a file that was named by mistake would silently choose nothing. */
function refuseOtherFiles(input: Input): void {
  if (!OTHER_FILE.test(input.peekText(0, HEAD_LENGTH))) return;
  throw new UsageError('this is not a list of keys', {
    file: input.name,
    hint: '--keys-from takes a key on each line, as `grep -l` prints them, or CSV or JSONL with a column "key".',
  });
}

async function readKeyFile(path: string, warn: Warn | undefined): Promise<KeySet> {
  let input = asUtf8(await openInput(path));
  const file = input.name;
  const keys = new KeySet();
  const doubts = new Set<string>();
  let line: number | undefined;
  function warnOnce(doubt: string | undefined): void {
    if (doubt === undefined || doubts.has(doubt)) return;
    doubts.add(doubt);
    warn?.(`${file}: the key on line ${line} ${doubt}`);
  }
  try {
    refuseOtherFiles(input);
    if (PRETTY_JSON.test(input.peekText(0, HEAD_LENGTH))) input = await asJsonLines(input);
    const header = csvHeader(input);
    if (header) {
      for (const row of csvKeys(input, header)) {
        line = row.line;
        for (const key of row.keys) keys.add(row.db ?? ANY_DB, Slice.of(key));
        warnOnce(doubtAbout(row.keys[0], false));
      }
    } else {
      for (const [bytes, number] of linesOf(input)) {
        line = number;
        warnOnce(addLine(keys, bytes));
      }
    }
    return keys;
  } catch (error) {
    throw locate(error, { file, line });
  } finally {
    input.close();
  }
}

const isName = (key: unknown): key is string | Buffer => typeof key === 'string' || Buffer.isBuffer(key);

export async function readKeyList(list: KeyList, warn?: Warn): Promise<KeySet> {
  if (list instanceof KeySet) return list;
  if (typeof list === 'string') return readKeyFile(list, warn);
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
