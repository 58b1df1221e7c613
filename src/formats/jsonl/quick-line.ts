// The quick path for a line of a JSONL export: a whole key of a common type, laid out just as `KeyLines` writes it.
// It accepts or declines, and never reports. What it accepts, `parseLine` and the type would read as the same entry.

import { Slice } from '../../base/slice.js';
import { blankEntry, type Entry } from '../../model/entry.js';
import type { StringVisitor, Value } from '../../model/value.js';
import { withRoomFor } from '../../runtime/columns.js';
import { jsonText } from '../../types/common/jsonl.js';
import type { HashVisitor } from '../../types/hash/visitor.js';
import type { ListVisitor } from '../../types/list/rdb-types.js';
import type { SetVisitor } from '../../types/set/rdb-types.js';
import { type StreamEntry, streamFrom } from '../../types/stream/jsonl-entries.js';
import type { StreamVisitor } from '../../types/stream/node-reader.js';
import type { SortedSetVisitor } from '../../types/zset/rdb-types.js';
import { MAX_DATABASE } from '../rdb/records.js';
import { NO_NUMBER, Tokens } from './tokens.js';

const TEXT = {
  db: jsonText('{"db":'),
  key: jsonText(',"key":'),
  null: jsonText('null'),
  idle: jsonText(',"idle":'),
  frequency: jsonText(',"frequency":'),
  value: jsonText(',"value":'),
  member: jsonText('{"member":'),
  score: jsonText(',"score":'),
  entries: jsonText('{"entries":['),
  id: jsonText('{"id":"'),
  fields: jsonText(',"fields":['),
  entryEnd: jsonText(']}'),
  lastId: jsonText('],"lastId":'),
  maxDeletedId: jsonText(',"maxDeletedId":'),
  entriesAdded: jsonText(',"entriesAdded":'),
  noGroups: jsonText(',"groups":[]}'),
} as const;

const [QUOTE, DASH, COMMA, COLON, OPEN_BRACKET, CLOSE_BRACKET, OPEN_BRACE, CLOSE_BRACE] = Buffer.from('"-,:[]{}');
const MAX_FREQUENCY = 255;

/** A type's `value`. It is visited from the strings that `read` has left in the tokens. */
interface QuickValue<V = never> extends Value<V> {
  read(): boolean;
}

function readStreamEntry(tokens: Tokens): StreamEntry | undefined {
  const ms = tokens.text(TEXT.id) ? tokens.integer(Infinity) : NO_NUMBER;
  const seq = tokens.byte(DASH) ? tokens.integer(Infinity) : NO_NUMBER;
  if (ms === NO_NUMBER || seq === NO_NUMBER || !tokens.byte(QUOTE) || !tokens.text(TEXT.fields)) return undefined;
  const entry: StreamEntry = { id: { ms, seq }, fields: [], values: [] };
  do {
    const hasBoth = tokens.byte(OPEN_BRACKET) && tokens.string() && tokens.byte(COMMA) && tokens.string();
    if (!hasBoth || !tokens.byte(CLOSE_BRACKET)) return undefined;
    entry.fields.push(tokens.stringAt(tokens.count - 2, new Slice()));
    entry.values.push(tokens.stringAt(tokens.count - 1, new Slice()));
  } while (tokens.byte(COMMA));
  return tokens.text(TEXT.entryEnd) ? entry : undefined;
}

/** One without groups. A visit checks its IDs, by the same code as after `parseLine`. */
function readStream(tokens: Tokens): Value<StreamVisitor> | undefined {
  const entries: StreamEntry[] = [];
  if (!tokens.text(TEXT.entries)) return undefined;
  do {
    const entry = readStreamEntry(tokens);
    if (!entry) return undefined;
    entries.push(entry);
  } while (tokens.byte(COMMA));
  if (!(tokens.text(TEXT.lastId) && tokens.string() && tokens.text(TEXT.maxDeletedId) && tokens.string()))
    return undefined;
  const entriesAdded = tokens.text(TEXT.entriesAdded) ? tokens.integer(Infinity) : NO_NUMBER;
  if (entriesAdded === NO_NUMBER || !tokens.text(TEXT.noGroups)) return undefined;
  return streamFrom((add) => {
    for (const entry of entries) add(entry);
    const [lastId, maxDeletedId] = [2, 1].map((back) =>
      tokens
        .stringAt(tokens.count - back, new Slice())
        .view()
        .toString(),
    );
    return { lastId, maxDeletedId, entriesAdded };
  });
}

function quickValues(tokens: Tokens): QuickValue[] {
  const [first, second] = [new Slice(), new Slice()];
  let scores = new Float64Array(64);

  function readStrings(): boolean {
    if (!tokens.byte(OPEN_BRACKET)) return false;
    do if (!tokens.string()) return false;
    while (tokens.byte(COMMA));
    return tokens.byte(CLOSE_BRACKET);
  }

  function readFields(): boolean {
    if (!tokens.byte(OPEN_BRACE)) return false;
    do {
      // `JSON.parse` moves names that are integers to the front, and the order must not depend on the path.
      if (!tokens.string() || tokens.stringAt(tokens.count - 1, first).toInt64() !== undefined) return false;
      if (!tokens.byte(COLON) || !tokens.string()) return false;
    } while (tokens.byte(COMMA));
    return tokens.byte(CLOSE_BRACE);
  }

  function readScoredMembers(): boolean {
    if (!tokens.byte(OPEN_BRACKET)) return false;
    do {
      if (!tokens.text(TEXT.member) || !tokens.string() || !tokens.text(TEXT.score)) return false;
      const score = tokens.decimal();
      if (Number.isNaN(score) || !tokens.byte(CLOSE_BRACE)) return false;
      if (tokens.count > scores.length) scores = withRoomFor(scores, tokens.count);
      scores[tokens.count - 1] = score;
    } while (tokens.byte(COMMA));
    return tokens.byte(CLOSE_BRACKET);
  }

  const string: QuickValue<StringVisitor> = {
    type: 'string',
    read: () => tokens.string(),
    visit: (visitor) => visitor.string(tokens.stringAt(1, first)),
  };
  const hash: QuickValue<HashVisitor> = {
    type: 'hash',
    read: readFields,
    visit(visitor): void {
      for (let i = 1; i < tokens.count; i += 2) {
        visitor.hashField(tokens.stringAt(i, first), tokens.stringAt(i + 1, second));
      }
    },
  };
  const list: QuickValue<ListVisitor> = {
    type: 'list',
    read: readStrings,
    visit(visitor): void {
      for (let i = 1; i < tokens.count; i++) visitor.listElement(tokens.stringAt(i, first));
    },
  };
  const set: QuickValue<SetVisitor> = {
    type: 'set',
    read: readStrings,
    visit(visitor): void {
      for (let i = 1; i < tokens.count; i++) visitor.setMember(tokens.stringAt(i, first));
    },
  };
  const sortedSet: QuickValue<SortedSetVisitor> = {
    type: 'zset',
    read: readScoredMembers,
    visit(visitor): void {
      for (let i = 1; i < tokens.count; i++) visitor.scoredMember(tokens.stringAt(i, first), scores[i]);
    },
  };
  let latestStream: Value<StreamVisitor> | undefined;
  const stream: QuickValue<StreamVisitor> = {
    type: 'stream',
    read(): boolean {
      latestStream = readStream(tokens);
      return latestStream !== undefined;
    },
    visit: (visitor) => latestStream?.visit(visitor),
  };
  return [string, hash, list, set, sortedSet, stream];
}

export class QuickLineReader {
  private readonly tokens = new Tokens();
  private readonly entry = blankEntry();
  private readonly types = quickValues(this.tokens).map((value) => ({
    text: jsonText(`,"type":"${value.type}","expireAt":`),
    value,
  }));

  /** The entry is borrowed, and has all but its locator. It does not depend on the line's bytes. */
  read(line: Slice): Entry | undefined {
    const { tokens, entry } = this;
    tokens.open(line);
    if (!tokens.text(TEXT.db)) return undefined;
    const db = tokens.integer(MAX_DATABASE);
    const value = db !== NO_NUMBER && tokens.text(TEXT.key) && tokens.string() ? this.readType() : undefined;
    if (!value) return undefined;
    const expireAt = tokens.text(TEXT.null) ? undefined : tokens.integer(Infinity);
    const idle = tokens.text(TEXT.idle) ? tokens.integer(Infinity) : undefined;
    const frequency = tokens.text(TEXT.frequency) ? tokens.integer(MAX_FREQUENCY) : undefined;
    if (expireAt === NO_NUMBER || idle === NO_NUMBER || frequency === NO_NUMBER) return undefined;
    if (!(tokens.text(TEXT.value) && value.read() && tokens.byte(CLOSE_BRACE) && tokens.isDone(line))) return undefined;
    entry.db = Math.trunc(db);
    tokens.stringAt(0, entry.key);
    entry.value = value;
    entry.expireAt = expireAt;
    entry.idle = idle;
    entry.frequency = frequency;
    entry.metadata = undefined;
    return entry;
  }

  private readType(): QuickValue | undefined {
    for (const { text, value } of this.types) if (this.tokens.text(text)) return value;
    return undefined;
  }
}
