import { Slice } from '../../../base/slice.js';
import { ByteWriter } from '../../../cursors/byte-writer.js';
import type { Client } from '../../../engine/client.js';
import { NO_ROW } from '../../../engine/storage/dictionary.js';
import { withoutExpired } from '../../../types/hash/commands/lookup.js';
import { HASH_KIND } from '../../../types/hash/live/kind.js';

const FIELD_ARROW = '->';

const keyBytes = new ByteWriter();
const key = new Slice();
const found = new Slice();

/** What BY and GET take: `#` for the element itself, or a key with `*` for the element, and perhaps `->field`. */
export class Pattern {
  private readonly isElement: boolean;
  /** Undefined without a `*`. */
  private readonly prefix: Buffer | undefined;
  private readonly suffix: Buffer;
  private readonly field: Slice | undefined;

  constructor(source: Slice) {
    const text = source.view();
    const star = text.indexOf('*');
    const arrow = text.indexOf(FIELD_ARROW, star + 1);
    const hasField = arrow >= 0 && arrow + FIELD_ARROW.length < text.length;
    this.isElement = source.isWord('#');
    this.prefix = star < 0 ? undefined : text.subarray(0, star);
    this.suffix = text.subarray(star + 1, hasField ? arrow : text.length);
    this.field = hasField ? Slice.of(text.subarray(arrow + FIELD_ARROW.length)) : undefined;
  }

  get namesKeys(): boolean {
    return this.prefix !== undefined;
  }

  /** What the pattern stands for with this element, borrowed. A key of the wrong type counts as missing. */
  resolve(client: Client, element: Slice): Slice | undefined {
    if (!this.prefix) return this.isElement ? element : undefined;
    keyBytes.length = 0;
    keyBytes.buffer(this.prefix);
    keyBytes.slice(element);
    keyBytes.buffer(this.suffix);
    const { db } = client;
    const row = client.find(keyBytes.contents(key), 'read');
    if (row === NO_ROW || db.type(row) !== (this.field ? 'hash' : 'string')) return undefined;
    if (!this.field) return db.string(row, found);
    return withoutExpired(client, key, db.collection(row, HASH_KIND), [this.field])?.get(this.field, found);
  }
}
