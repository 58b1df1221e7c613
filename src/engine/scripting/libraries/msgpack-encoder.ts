import { ByteWriter } from '../../../cursors/byte-writer.js';
import { TYPE } from '../lua/c-api.js';
import { type Lua, toLong } from '../lua/lua.js';
import * as format from './msgpack-format.js';
import { tableShape } from './table-shape.js';

/** Tables nested deeper become nil, which also ends cycles. */
const MAX_DEPTH = 16;

export class MsgpackEncoder {
  readonly out = new ByteWriter();

  constructor(private readonly lua: Lua) {}

  /** Pops a value and appends it. */
  write(depth = 0): void {
    const { lua, out } = this;
    const type = lua.type(-1);
    if (type === TYPE.string) {
      const content = lua.bytes(-1);
      this.amount(format.STRING, content.length);
      out.slice(content);
    } else if (type === TYPE.number) this.number(lua.number(-1));
    else if (type === TYPE.boolean) out.byte(lua.boolean(-1) ? format.TRUE : format.FALSE);
    else if (type === TYPE.table && depth < MAX_DEPTH) this.table(depth + 1);
    else out.byte(format.NIL);
    lua.pop();
  }

  private table(depth: number): void {
    const { lua } = this;
    lua.needRoom(4, 'packing a table');
    const { entries, lastPosition } = tableShape(lua);
    if (lastPosition === entries) {
      this.amount(format.ARRAY, entries);
      for (let position = 1; position <= entries; position++) {
        lua.pushItem(-1, position);
        this.write(depth);
      }
      return;
    }
    this.amount(format.MAP, entries);
    for (lua.pushNil(); lua.nextEntry(); ) {
      lua.pushCopy(-2);
      this.write(depth);
      this.write(depth);
    }
  }

  private number(value: number): void {
    if (toLong(value) !== value) this.float(value);
    else if (value >= 0) this.amount(format.UNSIGNED, value);
    else if (value >= format.LEAST_SMALL_INTEGER) this.out.byte(value & 0xff);
    else this.wide(format.SIGNED, value, -2 * value - 1);
  }

  private float(value: number): void {
    const { out } = this;
    const single = Math.fround(value) === value;
    out.byte(single ? format.FLOAT32 : format.FLOAT64);
    const at = out.claim(single ? 4 : 8);
    if (single) out.bytes.writeFloatBE(value, at);
    else out.bytes.writeDoubleBE(value, at);
  }

  private amount(forms: format.Forms, amount: number): void {
    if (amount < forms.limit) this.out.byte(forms.base + amount);
    else this.wide(forms.wide, amount, amount);
  }

  /** `span` is an unsigned number that needs as many bits as `value`. */
  private wide(forms: readonly format.WideForm[], value: number, span: number): void {
    let form = 0;
    while (form < forms.length - 1 && span >= 256 ** forms[form][1]) form++;
    const [tag, size] = forms[form];
    this.out.byte(tag);
    for (let place = size - 1; place >= 0; place--) this.out.byte(Math.floor(value / 256 ** place) & 0xff);
  }
}
