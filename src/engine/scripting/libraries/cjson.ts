import { Slice } from '../../../base/slice.js';
import type { HostFunction, Lua } from '../lua/lua.js';
import { JsonDecoder } from './json-decoder.js';
import { JsonEncoder } from './json-encoder.js';
import { configuring, pushDefaultSettings, SETTINGS } from './json-settings.js';

function checkOneArgument(lua: Lua): void {
  if (lua.top !== 1) lua.failArgument(1, 'expected 1 argument');
}

function encode(lua: Lua): number {
  checkOneArgument(lua);
  const encoder = new JsonEncoder(lua);
  encoder.write();
  lua.pushBytes(encoder.out.contents(new Slice()));
  return 1;
}

function decode(lua: Lua): number {
  checkOneArgument(lua);
  const text = lua.textArgument(1);
  if (text.length >= 2 && text.slice(0, 2).includes('\0')) lua.fail('JSON parser does not support UTF-16 or UTF-32');
  new JsonDecoder(lua, text).readDocument();
  return 1;
}

const FUNCTIONS: Readonly<Record<string, HostFunction>> = {
  encode,
  decode,
  encode_sparse_array: configuring(SETTINGS.sparseAsObject, SETTINGS.sparseRatio, SETTINGS.sparseSafeLength),
  encode_max_depth: configuring(SETTINGS.encodeDepth),
  decode_max_depth: configuring(SETTINGS.decodeDepth),
  encode_number_precision: configuring(SETTINGS.precision),
  encode_keep_buffer: configuring(SETTINGS.keepBuffer),
  encode_invalid_numbers: configuring(SETTINGS.encodeInvalidNumbers),
  decode_invalid_numbers: configuring(SETTINGS.decodeInvalidNumbers),
};

/** Pushes a `cjson` table with settings of its own. `knowsArrayMarks` adds what Redis 8.4 did. */
export function pushCjson(lua: Lua, knowsArrayMarks: boolean): number {
  const functions: Record<string, HostFunction> = { ...FUNCTIONS, new: () => pushCjson(lua, knowsArrayMarks) };
  if (knowsArrayMarks) functions.decode_array_with_array_mt = configuring(SETTINGS.marksArrays);
  pushDefaultSettings(lua);
  SETTINGS.knowsArrayMarks.set(lua, -1, Number(knowsArrayMarks));
  lua.pushTable();
  for (const [name, hostFunction] of Object.entries(functions)) {
    lua.pushCopy(-2);
    lua.pushFunction(hostFunction, true);
    lua.setField(name);
  }
  lua.replace(-2);
  lua.pushNullPointer();
  lua.setField('null');
  lua.setMembers({ _NAME: 'cjson', _VERSION: '2.1.0' });
  return 1;
}
