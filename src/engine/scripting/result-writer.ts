import { fitsInt64, INT64_MIN, narrow } from '../../base/numbers/integers.js';
import type { Protocol, ReplyWriter } from '../../encoding/resp/reply-writer.js';
import { TYPE } from './lua/c-api.js';
import type { Lua } from './lua/lua.js';
import { errorOnTop, untilZero } from './script-errors.js';

/** Limits nesting, so that a table that contains itself ends. */
const MAX_DEPTH = 1000;

function oneLine(text: string): string {
  return text.replace(/[\r\n]/g, ' ');
}

/** Writes what a script returns as a reply. */
export class ResultWriter {
  /** `scriptProtocol` is the one that the script chose. It decides what booleans mean. */
  constructor(
    private readonly lua: Lua,
    private readonly reply: ReplyWriter,
    private readonly scriptProtocol: Protocol,
  ) {}

  /** Pops a value and writes it. If it is an error as a whole, that is thrown. */
  write(depth = 0): void {
    const { lua, reply } = this;
    const type = lua.type(-1);
    if (type === TYPE.string) reply.bulk(lua.bytes(-1));
    else if (type === TYPE.number) this.integer(Math.trunc(lua.number(-1)));
    else if (type === TYPE.table) this.table(depth);
    else if (type === TYPE.boolean && (this.scriptProtocol === 3 || lua.boolean(-1))) this.boolean(lua.boolean(-1));
    else reply.nil();
    lua.pop();
  }

  private integer(value: number): void {
    if (Number.isSafeInteger(value)) this.reply.integer(value + 0);
    else this.reply.integer(Number.isFinite(value) && fitsInt64(BigInt(value)) ? narrow(BigInt(value)) : INT64_MIN);
  }

  private boolean(value: boolean): void {
    if (this.scriptProtocol === 3) this.reply.boolean(value);
    else this.reply.integer(1);
  }

  private table(depth: number): void {
    const { lua, reply } = this;
    const table = lua.top;
    if (depth >= MAX_DEPTH || !lua.hasRoom(6)) reply.error('ERR reached lua stack limit');
    else if (this.finds('err', TYPE.string)) this.error(depth);
    else if (this.finds('ok', TYPE.string)) reply.status(oneLine(untilZero(lua.text(-1))));
    else if (this.finds('double', TYPE.number)) reply.double(lua.number(-1));
    else if (this.finds('big_number', TYPE.string)) reply.bigNumber(oneLine(lua.text(-1)));
    else if (this.findsVerbatim()) reply.verbatim(lua.text(-1), untilZero(lua.text(-2)).padEnd(3).slice(0, 3));
    else if (this.finds('map', TYPE.table)) this.keyed('map', depth + 1);
    else if (this.finds('set', TYPE.table)) this.keyed('set', depth + 1);
    else this.array(depth + 1);
    lua.top = table;
  }

  /** Pushes a field of the table on top, if it has this type. */
  private finds(name: string, type: number): boolean {
    if (this.lua.pushField(-1, name) === type) return true;
    this.lua.pop();
    return false;
  }

  /** Pushes a verbatim string's format and text, if the table on top is one. */
  private findsVerbatim(): boolean {
    const { lua } = this;
    if (!this.finds('verbatim_string', TYPE.table)) return false;
    const format = lua.pushField(-1, 'format');
    if (lua.pushField(-2, 'string') === TYPE.string && format === TYPE.string) return true;
    lua.pop(3);
    return false;
  }

  private error(depth: number): void {
    this.lua.pop();
    const error = errorOnTop(this.lua);
    if (depth === 0) throw error;
    this.reply.error(error.message);
  }

  private keyed(kind: 'map' | 'set', depth: number): void {
    const { lua, reply } = this;
    const start = reply.beginDeferred();
    let count = 0;
    for (lua.pushNil(); lua.nextEntry(); count++) {
      lua.pushCopy(-2);
      this.write(depth);
      if (kind === 'map') this.write(depth);
      else lua.pop();
    }
    reply.endDeferred(start, count, kind);
  }

  /** An array ends at its first nil. */
  private array(depth: number): void {
    const { lua, reply } = this;
    const start = reply.beginDeferred();
    let count = 0;
    for (; lua.pushItem(-1, count + 1) !== TYPE.nil; count++) this.write(depth);
    reply.endDeferred(start, count);
  }
}
