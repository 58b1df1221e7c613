import { Slice } from '../../../base/slice.js';
import type { Lua, Members } from '../lua/lua.js';
import { MsgpackDecoder } from './msgpack-decoder.js';
import { MsgpackEncoder } from './msgpack-encoder.js';

function pack(lua: Lua): number {
  const count = lua.top;
  if (count === 0) lua.failArgument(0, 'MessagePack pack needs input.');
  if (!lua.hasRoom(count)) lua.failArgument(0, 'Too many arguments for MessagePack pack.');
  const encoder = new MsgpackEncoder(lua);
  for (let index = 1; index <= count; index++) {
    lua.pushCopy(index);
    encoder.write();
  }
  lua.pushBytes(encoder.out.contents(new Slice()));
  return 1;
}

/** Returns every value. Given a limit or an offset, it first returns the offset to go on from, or -1 at the end. */
function unpack(lua: Lua, limit: number, offset: number): number {
  const { start, end, length } = lua.bytesArgument(1);
  if (offset < 0 || limit < 0) lua.fail(`Invalid request to unpack with offset of ${offset} and limit of ${length}.`);
  if (offset > length) lua.fail(`Start offset ${offset} greater than input length ${length}.`);
  const whole = limit === 0 && offset === 0;
  const decoder = new MsgpackDecoder(lua, start + offset, end);
  lua.top = 1;
  for (let count = 0; decoder.at < end && (whole || count < limit); count++) decoder.read();
  if (!whole) {
    lua.needRoom(1, 'too many return values at once');
    lua.pushNumber(decoder.at === end ? -1 : decoder.at - start);
    lua.insert(2);
  }
  return lua.top - 1;
}

/** MessagePack. */
export const CMSGPACK: Members = {
  pack,
  unpack: (lua) => unpack(lua, 0, 0),
  unpack_one: (lua) => unpack(lua, 1, lua.integerArgument(2, 0)),
  unpack_limit: (lua) => unpack(lua, lua.integerArgument(2), lua.integerArgument(3, 0)),
  _NAME: 'cmsgpack',
  _VERSION: 'lua-cmsgpack 0.4.0',
};
