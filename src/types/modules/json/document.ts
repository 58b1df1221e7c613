// A whole document, as the bytes of its encoding, as a tree, or as both while the one is still true to the other.

import { Slice } from '../../../base/slice.js';
import { ByteWriter } from '../../../cursors/byte-writer.js';
import type { ModuleReader, ModuleWriter } from '../module-io.js';
import { ASSUMED, type Dialect, REDIS_8_8 } from './dialect.js';
import { typeOfElements } from './element-types.js';
import { readCbor, writeCbor } from './encodings/cbor.js';
import { loadNode, saveNode } from './encodings/nodes.js';
import { InvalidJson, TEXT_READERS } from './encodings/text-reader.js';
import { survivesAsText, TextWriter, textOf } from './encodings/text-writer.js';
import { forEachArray, type Json, MAX_DEPTH } from './tree.js';

export const ENCVERS = [0, 2, 3, 4] as const;
/** A tree takes about ten times its bytes, on a heap that is limited. So commands keep trees for only this many bytes. */
const MAX_UNPACKED_BYTES = 64 * 2 ** 20;
/** A larger document stays a tree, since unpacking it again and again would cost too much. */
const MAX_REPACKED_SIZE = 2 ** 20;

/** Reads a value in the encoding that the dialect saves. */
export function decode(content: Slice, dialect: Dialect): Json {
  return dialect.encver === 4 ? readCbor(content) : TEXT_READERS.stored.read(content, dialect.hasTypedArrays);
}

export function encode(out: ByteWriter, value: Json, dialect: Dialect): void {
  if (dialect.encver === 4) writeCbor(out, value);
  else new TextWriter(out, dialect).write(value);
}

/** Whether `decode` gives back all that `encode` was given. */
export function survivesEncoding(value: Json, dialect: Dialect): boolean {
  return dialect.encver === 4 || survivesAsText(value, dialect.hasTypedArrays);
}

/** The documents that commands have unpacked, oldest first, each with its size in bytes. */
const unpacked = new Map<Document, number>();
let unpackedBytes = 0;

export class Document {
  private constructor(
    public encver: number,
    /** The one that it was last changed in. */
    public dialect: Dialect,
    private bytes: Buffer | undefined,
    private tree: Json | undefined,
  ) {}

  static of(root: Json, dialect: Dialect, encver: number = dialect.encver): Document {
    return new Document(encver, dialect, undefined, root);
  }

  /** `bytes` must be valid in the dialect's encoding. */
  static packed(bytes: Buffer, dialect: Dialect): Document {
    return new Document(dialect.encver, dialect, bytes, undefined);
  }

  static load(io: ModuleReader, encver: number): Document {
    if (encver === 0) return Document.of(loadNode(io), ASSUMED, encver);
    const content = io.slice();
    const document = new Document(encver, encver === 4 ? REDIS_8_8 : ASSUMED, content.toBuffer(), undefined);
    try {
      if (encver === 4) document.tree = readCbor(content);
      else TEXT_READERS.stored.check(content);
    } catch (error) {
      if (!(error instanceof InvalidJson)) throw error;
      const problem = error.isTooDeep ? `it is nested more than ${MAX_DEPTH} deep` : error.problem;
      throw io.damage(`${problem}, at byte ${error.offset} of the document`);
    }
    // Version 2 may go on with an index's name and fields, which no server still uses.
    if (encver === 2 && io.unsigned() > 0) for (let left = 2; left > 0; left--) io.slice();
    return document;
  }

  save(io: ModuleWriter): void {
    if (this.encver === 0) saveNode(io, this.root);
    else io.string(this.encoded());
    if (this.encver === 2) io.unsigned(0);
  }

  /** It must not be changed. */
  get root(): Json {
    if (this.tree === undefined) this.tree = decode(Slice.of(this.bytes as Buffer), this.dialect);
    return this.tree;
  }

  /** As JSON.GET gives it. */
  text(): Buffer {
    return this.encver === 4 ? textOf(this.root, this.dialect) : this.encoded();
  }

  /** The root for a command of the dialect to change, as that dialect's server would hold it. */
  rootToChange(dialect: Dialect): Json {
    let { root } = this;
    if (this.encver === 4 && dialect.encver !== 4) root = decode(Slice.of(this.text()), dialect);
    else if (this.dialect.hasTypedArrays !== dialect.hasTypedArrays) {
      forEachArray(root, (array) => {
        array.type = dialect.hasTypedArrays ? typeOfElements(array.items) : undefined;
      });
    }
    this.dialect = dialect;
    this.encver = dialect.encver;
    this.replaceRoot(root);
    return root;
  }

  replaceRoot(root: Json): void {
    this.tree = root;
    this.bytes = undefined;
  }

  /** Counts its tree against the limit, and packs the oldest other documents to stay within it. */
  noteUnpacked(size: number | undefined = this.bytes?.length): void {
    if (size === undefined || size > MAX_REPACKED_SIZE || unpacked.has(this)) return;
    unpackedBytes += size;
    if (unpackedBytes > MAX_UNPACKED_BYTES) {
      for (const [oldest, itsSize] of unpacked) {
        if (unpackedBytes <= MAX_UNPACKED_BYTES / 2) break;
        unpacked.delete(oldest);
        unpackedBytes -= itsSize;
        oldest.pack();
      }
    }
    unpacked.set(this, size);
  }

  private pack(): void {
    if (this.tree === undefined || !survivesEncoding(this.tree, this.dialect)) return;
    this.bytes = this.encoded();
    this.tree = undefined;
  }

  private encoded(): Buffer {
    if (this.bytes) return this.bytes;
    const out = new ByteWriter();
    encode(out, this.root, this.dialect);
    return out.toBuffer();
  }
}
