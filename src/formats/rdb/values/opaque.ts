// Values whose end we can find but whose meaning we cannot: they are carried byte for byte.

import { DamageError, UnsupportedError } from '../../../base/errors.js';
import type { Int64 } from '../../../base/numbers/integers.js';
import { ByteWriter } from '../../../cursors/byte-writer.js';
import type { RdbInput } from '../../../encoding/rdb/rdb-input.js';
import type { ValueReader } from '../../../encoding/rdb/value-reader.js';

const NAME_CHARACTERS = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_';
export const MODULE_TAG = { end: 0, signed: 1, unsigned: 2, float: 3, double: 4, string: 5 } as const;
const MAX_METADATA_CLASSES = 7;

/** A module ID is nine 6-bit characters and a 10-bit version. */
export function moduleName(id: Int64): string {
  let name = '';
  for (let shift = 58n; shift >= 10n; shift -= 6n) name += NAME_CHARACTERS[Number((BigInt(id) >> shift) & 63n)];
  return name;
}

export function skipModuleItems(input: RdbInput): void {
  for (let tag = input.length(); tag !== MODULE_TAG.end; tag = input.length()) {
    if (tag === MODULE_TAG.signed || tag === MODULE_TAG.unsigned) input.uint64();
    else if (tag === MODULE_TAG.float) input.reader.skip(4);
    else if (tag === MODULE_TAG.double) input.reader.skip(8);
    else if (tag === MODULE_TAG.string) input.string(input.work.first);
    else throw new DamageError(`module data has the unknown tag ${tag}`);
  }
}

/** Runs `read`, and returns a copy of the bytes that it consumed. */
export function captured(input: RdbInput, read: () => void): Buffer {
  const copy = new ByteWriter();
  input.reader.beginCapture(copy);
  read();
  copy.slice(input.reader.endCapture(input.work.container));
  return copy.toBuffer();
}

/** Reads a KEY_META record, and returns its body. */
export function readKeyMetadata(input: RdbInput): Buffer {
  return captured(input, () => {
    const classes = input.length();
    if (classes > MAX_METADATA_CLASSES) throw new DamageError(`a key has ${classes} classes of metadata`);
    for (let i = 0; i < classes; i++) {
      input.int32();
      skipModuleItems(input);
    }
  });
}

/** `skip` steps over the value and names its owner. The length is the size in the file. */
export function opaqueReader(skip: (input: RdbInput) => string): ValueReader {
  return (input, visitor) => {
    const { reader, work } = input;
    const start = reader.offset;
    if (visitor) {
      let owner = '';
      const bytes = captured(input, () => {
        owner = skip(input);
      });
      visitor.opaque(owner, work.container.point(bytes, 0, bytes.length));
    } else skip(input);
    return reader.offset - start;
  };
}

export const readModuleValue: ValueReader = opaqueReader((input) => {
  const name = moduleName(input.uint64());
  skipModuleItems(input);
  return name;
});

export const readUntaggedModuleValue: ValueReader = (input) => {
  const name = moduleName(input.uint64());
  throw new UnsupportedError(`a value of the module ${name} is in the form of Redis 4.0's release candidates`, {
    hint: 'Only that module can tell where it ends. Load the file into Redis 4.0 to 7.0 with the module, and save it again.',
  });
};

export const readRoaringBitmap: ValueReader = opaqueReader((input) => {
  input.uint64();
  input.string(input.work.first);
  return 'bitmap';
});

export const readRateLimiter: ValueReader = opaqueReader((input) => {
  input.uint64();
  return 'gcra';
});
