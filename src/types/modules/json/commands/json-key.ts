// How a command reaches a key's document, whichever form that is in: in place, as a snapshot's bytes, or as a Document.

import { Slice } from '../../../../base/slice.js';
import { ByteWriter } from '../../../../cursors/byte-writer.js';
import type { Client } from '../../../../engine/client.js';
import type { Args } from '../../../../engine/command.js';
import { CommandError } from '../../../../engine/command-error.js';
import type { Database } from '../../../../engine/database.js';
import { NO_ROW, type Row } from '../../../../engine/storage/dictionary.js';
import type { Release } from '../../../../model/server-version.js';
import { LiveModuleValue, setValue, valueAt } from '../../live.js';
import { ModuleReader } from '../../module-io.js';
import { encodedValue, loadValue, saveValue } from '../../serialization.js';
import { printedRoot } from '../compare.js';
import { ASSUMED, type Dialect, dialectOf, REDIS_8_8, SINCE_TEXT, VALKEY } from '../dialect.js';
import { Document, decode, encode, survivesEncoding } from '../document.js';
import type { TextReader } from '../encodings/text-reader.js';
import { transcode } from '../encodings/transcode.js';
import { Part } from '../paths/part.js';
import type { Path } from '../paths/path.js';
import { childAt, type Json, type JsonObject, type Step } from '../tree.js';
import { JSON_TYPE } from '../type.js';
import { encverInPlace, MAX_IN_PLACE, Place, setInPlace } from './in-place.js';

/** A command that would have to decode more bytes than this makes the document a tree, since the next may too. */
const MAX_DECODED = 2048;
const NO_STEPS: readonly Step[] = [];

const WRONG_KEY_TYPE = {
  redis: new CommandError('Existing key has wrong Redis type'),
  valkey: new CommandError('WRONGTYPE Not a JSON document key'),
} as const;

/** `serve` answers as Redis 7.4 also where it knows nothing, so only a later server tells more than the writer does. */
const AFTER_REDIS_7 = { redis: '8.0', valkey: '7.2' } as const;

let latest: { server: Release; dialect: Dialect } | undefined;

/** A mere guess at a Redis release is not followed: an encoding that is too new would not load where it came from. */
export function dialectFor({ engine }: Client): Dialect {
  const server = engine.behaves(AFTER_REDIS_7) ? engine.answersAs : engine.writer;
  if (!server) return engine.likelyWriter?.family === 'valkey' ? VALKEY : ASSUMED;
  if (latest?.server !== server) latest = { server, dialect: dialectOf(server) };
  return latest.dialect;
}

/** For a command that only RedisJSON has. If a Valkey has logged it, that server ran RedisJSON. */
export function redisDialectFor(client: Client, args: Args): Dialect {
  const dialect = dialectFor(client);
  if (dialect.family === 'redis') return dialect;
  if (client.engine.clock.replaying) return ASSUMED;
  throw new CommandError(`ERR unknown command '${args[0].toLatin1()}', which valkey-json does not have`);
}

let scratch = new ByteWriter();
const written = new Slice();

/** A buffer that one large document has grown is not kept. */
function emptyScratch(): ByteWriter {
  if (scratch.bytes.length > 2 ** 20) scratch = new ByteWriter();
  scratch.length = 0;
  return scratch;
}

/** One command's use of one key. */
export class JsonKey {
  private readonly db: Database;
  private row: Row;
  /** The encoding version, if the document is in place. */
  private inPlace: 3 | 4 | undefined = undefined;
  /** What `edit` has opened. */
  private place: Place | undefined = undefined;
  private document: Document | undefined = undefined;

  /** The key must be missing or hold a document. */
  constructor(
    readonly client: Client,
    private readonly name: Slice,
    public dialect: Dialect = dialectFor(client),
  ) {
    const { db } = client;
    this.db = db;
    this.row = client.find(name);
    if (this.row === NO_ROW) return;
    if (db.type(this.row) !== 'module') throw WRONG_KEY_TYPE[dialect.family];
    this.inPlace = encverInPlace(db, this.row);
    if (!this.inPlace && db.value(this.row).owner !== JSON_TYPE.owner) throw WRONG_KEY_TYPE[dialect.family];
    if (dialect === ASSUMED && (this.inPlace ?? this.storedEncver()) === 4) this.dialect = REDIS_8_8;
  }

  get exists(): boolean {
    return this.row !== NO_ROW;
  }

  get isValkey(): boolean {
    return this.dialect.family === 'valkey';
  }

  /** The part of the document that the path's matches are in. The key must exist, and the part must not be changed. */
  read({ prefix }: Path): Part {
    const isConverted = this.dialect.encver < 4 && (this.inPlace ?? this.storedEncver()) === 4;
    if (this.inPlace && !isConverted) {
      const place = new Place(this.db, this.row, this.inPlace, prefix, prefix.length);
      return new Part(decode(place.content(), this.inPlace === 4 ? REDIS_8_8 : ASSUMED), place.walked);
    }
    const document = this.loadIfAtMost(MAX_DECODED) ?? this.live('read');
    return new Part(isConverted ? printedRoot(document) : document.root, 0);
  }

  /** Like `read`, for a part to change and `commit`. At most `count` of the path's segments lead to it. */
  edit({ prefix }: Path, count: number = prefix.length): Part {
    const { dialect } = this;
    if (this.inPlace !== dialect.encver) {
      const small = this.loadIfAtMost(MAX_IN_PLACE);
      if (small) this.store(small.rootToChange(dialect));
    }
    if (this.inPlace === dialect.encver) {
      this.place = new Place(this.db, this.row, this.inPlace, prefix, Math.min(count, prefix.length));
      if (this.place.size <= MAX_DECODED) return new Part(decode(this.place.content(), dialect), this.place.walked);
      this.place = undefined;
    }
    this.document = this.live('write');
    return new Part(this.document.rootToChange(dialect), 0);
  }

  commit(part: Part, { prefix }: Path, event: string): void {
    const { dialect, place } = this;
    if (!place) this.document?.replaceRoot(part.root);
    else if (!survivesEncoding(part.root, dialect) || !place.replace(this.encoded(part.root))) {
      const whole = new Place(this.db, this.row, dialect.encver, NO_STEPS, 0);
      const root = part.walked === 0 ? part.root : decode(whole.content(), dialect);
      if (part.walked > 0) {
        const parent = prefix.slice(0, part.walked - 1).reduce(childAt, root) as JsonObject;
        parent.set(prefix[part.walked - 1] as string, part.root);
      }
      this.makeLive(root, whole.size);
    }
    this.changed(event);
  }

  /** Quick path: sets the one member that a path names to the text that the reader has scanned. False is no verdict. */
  trySetMember({ prefix, segments }: Path, reader: TextReader, event: string): boolean {
    const name = prefix[segments.length - 1];
    if (this.inPlace !== this.dialect.encver || typeof name !== 'string') return false;
    const place = new Place(this.db, this.row, this.inPlace, prefix, prefix.length);
    if (place.walked < prefix.length - 1) return false;
    const content = this.transcoded(reader);
    if (!(place.walked === prefix.length ? place.replace(content) : place.addMember(name, content))) return false;
    this.changed(event);
    return true;
  }

  /** Gives the key a new document: a tree, or the text that a reader has scanned. */
  setRoot(source: { tree: Json } | TextReader, event: string): void {
    const isNew = !this.exists;
    // Otherwise the log would pass for one of Redis 4, and its output get the encoding of ReJSON 1.
    if (this.dialect === ASSUMED) this.client.uses(SINCE_TEXT);
    if ('tree' in source) this.store(source.tree);
    else this.storeBytes(this.transcoded(source));
    if (isNew) this.client.added(this.name, this.row);
    // valkey-json replaces the key, where RedisJSON replaces its value.
    else if (this.isValkey) this.db.attributes.expiry.set(this.row, undefined);
    this.changed(event);
  }

  delete(): void {
    this.db.remove(this.row);
    this.changed('json.del');
  }

  private changed(event: string): void {
    this.client.changed(this.name, this.isValkey ? 'generic' : 'module', event);
  }

  private encoded(value: Json): Slice {
    encode(emptyScratch(), value, this.dialect);
    return scratch.contents(written);
  }

  private transcoded(reader: TextReader): Slice {
    transcode(emptyScratch(), reader, this.dialect);
    return scratch.contents(written);
  }

  private store(root: Json): void {
    const content = this.encoded(root);
    if (this.exists && (content.length > MAX_IN_PLACE || !survivesEncoding(root, this.dialect))) {
      this.makeLive(root, content.length);
    } else this.storeBytes(content);
  }

  private storeBytes(content: Slice): void {
    const { db, name, dialect } = this;
    this.inPlace = content.length <= MAX_IN_PLACE ? dialect.encver : undefined;
    if (this.inPlace) this.row = setInPlace(db, name, this.inPlace, content);
    else this.row = db.setEncoded(name, encodedValue(saveValue(JSON_TYPE, Document.packed(content.view(), dialect))));
  }

  private makeLive(root: Json, size: number): void {
    setValue(this.client, this.name, JSON_TYPE, Document.of(root, this.dialect)).noteUnpacked(size);
    this.inPlace = undefined;
  }

  private live(purpose: 'read' | 'write'): Document {
    const document = valueAt(this.client, this.row, JSON_TYPE, purpose);
    document.noteUnpacked();
    this.inPlace = undefined;
    return document;
  }

  private storedEncver(): number {
    const value = this.db.value(this.row);
    const document = value instanceof LiveModuleValue ? (value.object.value as Document | undefined) : undefined;
    return document?.encver ?? new ModuleReader(value.encoded?.bytes() as Slice).id.encver;
  }

  /** A copy of a document that is still its RDB bytes, unless those are more than `size`. */
  private loadIfAtMost(size: number): Document | undefined {
    const value = this.db.value(this.row);
    if (value instanceof LiveModuleValue || !value.encoded || value.encoded.size > size) return undefined;
    const io = new ModuleReader(value.encoded.bytes());
    return JSON_TYPE.encvers.includes(io.id.encver) ? loadValue(JSON_TYPE, io) : undefined;
  }
}
