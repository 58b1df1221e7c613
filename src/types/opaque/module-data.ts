// Modules' data is a series of tagged items, so its end can be found without knowing its meaning.

import { DamageError } from '../../base/errors.js';
import type { Slice } from '../../base/slice.js';
import { ByteReader } from '../../cursors/byte-reader.js';
import { ByteWriter } from '../../cursors/byte-writer.js';
import { RdbInput } from '../../encoding/rdb/rdb-input.js';

export const MODULE_TAG = { end: 0, signed: 1, unsigned: 2, float: 3, double: 4, string: 5 } as const;
const MAX_METADATA_CLASSES = 7;

export function skipModuleItems(input: RdbInput, onString?: (content: Slice) => void): void {
  for (let tag = input.length(); tag !== MODULE_TAG.end; tag = input.length()) {
    if (tag === MODULE_TAG.signed || tag === MODULE_TAG.unsigned) input.uint64();
    else if (tag === MODULE_TAG.float) input.reader.skip(4);
    else if (tag === MODULE_TAG.double) input.reader.skip(8);
    else if (tag === MODULE_TAG.string) {
      const content = input.string(input.work.first);
      onString?.(content);
    } else throw new DamageError(`module data has the unknown tag ${tag}`);
  }
}

/** `data` is a module's value, from its module ID on. The strings are borrowed. */
export function forEachModuleString(data: Slice, action: (content: Slice) => void): void {
  const input = new RdbInput(new ByteReader().over(data));
  input.uint64();
  skipModuleItems(input, action);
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
