// A RedisJSON value of version 3:  module ID | string tag | the document's text | end tag

import type { Slice } from '../../base/slice.js';
import { ByteReader } from '../../cursors/byte-reader.js';
import { ByteWriter } from '../../cursors/byte-writer.js';
import { RdbInput } from '../../encoding/rdb/rdb-input.js';
import { RdbOutput } from '../../encoding/rdb/rdb-output.js';
import { MODULE_TAG } from './module-data.js';

export const REDIS_JSON = 'ReJSON-RL';
/** That name and the version 3. */
const MODULE_ID = 0x45e25238df912c03n;

const input = new RdbInput(new ByteReader());

/** The JSON text in a valid opaque value, if it is a RedisJSON document in a form that we know. */
export function documentIn(owner: string, encoded: Slice): Buffer | undefined {
  if (owner !== REDIS_JSON) return undefined;
  input.reader.over(encoded);
  if (input.uint64() !== MODULE_ID || input.length() !== MODULE_TAG.string) return undefined;
  const text = input.buffer();
  return input.length() === MODULE_TAG.end ? text : undefined;
}

export function encodeDocument(text: Buffer): Buffer {
  const output = new RdbOutput(new ByteWriter());
  output.length(MODULE_ID);
  output.length(MODULE_TAG.string);
  output.buffer(text);
  output.length(MODULE_TAG.end);
  return output.out.toBuffer();
}
