import { Slice } from '../../base/slice.js';
import type { Reply } from '../../encoding/resp/reply-reader.js';
import type { Protocol } from '../../encoding/resp/reply-writer.js';
import type { Lua } from './lua/lua.js';
import { pushRelayedError } from './script-errors.js';

const content = new Slice();

/** Pushes a command's reply, which was written in `protocol`, as scripts see it. */
export function pushReply(lua: Lua, reply: Reply, protocol: Protocol): void {
  switch (reply.kind) {
    case 'bulk':
      lua.pushBytes(content.point(reply.bytes, 0, reply.bytes.length));
      break;
    case 'integer':
      lua.pushNumber(Number(reply.value));
      break;
    case 'boolean':
      lua.pushBoolean(reply.value);
      break;
    case 'nil':
    case 'nilArray':
      if (protocol === 3) lua.pushNil();
      else lua.pushBoolean(false);
      break;
    case 'error':
      pushRelayedError(lua, reply.text);
      break;
    default:
      lua.needRoom(5, 'reading a reply');
      lua.pushTable();
      fillTable(lua, reply, protocol);
  }
}

/** An array is a plain table. The other kinds are told apart by the name of their one field. */
function fillTable(lua: Lua, reply: Reply, protocol: Protocol): void {
  if (reply.kind === 'status') lua.setMembers({ ok: reply.text });
  else if (reply.kind === 'double') lua.setMembers({ double: reply.value });
  else if (reply.kind === 'bigNumber') lua.setMembers({ big_number: reply.text });
  else if (reply.kind === 'verbatim') {
    lua.pushTable();
    lua.setMembers({ string: reply.bytes.toString('latin1'), format: reply.format });
    lua.setField('verbatim_string');
  } else if (reply.kind === 'map' || reply.kind === 'set') {
    pushKeyed(lua, reply.items, reply.kind);
    lua.setField(reply.kind);
  } else if ('items' in reply) {
    for (let i = 0; i < reply.items.length; i++) {
      pushReply(lua, reply.items[i], protocol);
      lua.setItem(i + 1);
    }
  }
}

function pushKeyed(lua: Lua, items: readonly Reply[], kind: 'map' | 'set'): void {
  lua.pushTable();
  for (let i = 0; i < items.length; ) {
    pushReply(lua, items[i++], 3);
    if (kind === 'map') pushReply(lua, items[i++], 3);
    else lua.pushBoolean(true);
    lua.setEntry();
  }
}
