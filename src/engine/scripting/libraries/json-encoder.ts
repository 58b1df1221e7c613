import { ByteWriter } from '../../../cursors/byte-writer.js';
import { TYPE } from '../lua/c-api.js';
import type { Lua } from '../lua/lua.js';
import { isMarkedAsArray } from './array-marks.js';
import { SETTINGS, SWITCH } from './json-settings.js';
import { tableShape } from './table-shape.js';

/** The characters that have a short escape, by the letter after the backslash. */
export const SHORT_ESCAPES: Readonly<Record<string, string>> = {
  ...{ '"': '"', '\\': '\\', '/': '/' },
  ...{ b: '\b', t: '\t', n: '\n', f: '\f', r: '\r' },
};

/** By byte: what stands for it in a string, or '' if it stands for itself. */
const ESCAPES = Array.from({ length: 256 }, (_, byte) =>
  byte < 0x20 || byte === 0x7f ? `\\u${byte.toString(16).padStart(4, '0')}` : '',
);
for (const [letter, character] of Object.entries(SHORT_ESCAPES)) ESCAPES[character.charCodeAt(0)] = `\\${letter}`;

export class JsonEncoder {
  readonly out = new ByteWriter();

  constructor(private readonly lua: Lua) {}

  /** Pops a value and appends it. */
  write(depth = 0): void {
    const { lua, out } = this;
    const type = lua.type(-1);
    if (type === TYPE.string) this.string(-1);
    else if (type === TYPE.number) out.latin1(this.numberText(lua.number(-1)));
    else if (type === TYPE.boolean) out.latin1(String(lua.boolean(-1)));
    else if (type === TYPE.table) this.table(depth + 1);
    else if (type === TYPE.nil || type === TYPE.lightUserdata) out.latin1('null');
    else this.refuse(lua.typeName(-1), 'type not supported');
    lua.pop();
  }

  private table(depth: number): void {
    const { lua } = this;
    if (depth > SETTINGS.encodeDepth.get(lua) || !lua.hasRoom(7)) {
      lua.fail(`Cannot serialise, excessive nesting (${depth})`);
    }
    const isMarked = SETTINGS.knowsArrayMarks.get(lua) !== 0 && isMarkedAsArray(lua);
    const length = isMarked ? lua.length(-1) : this.arrayLength();
    if (length > 0 || isMarked) this.array(length, depth);
    else this.object(depth);
  }

  /** The length of the table on top as a JSON array, or 0 if it is written as an object. */
  private arrayLength(): number {
    const { lua } = this;
    const { entries, lastPosition = 0 } = tableShape(lua);
    // Servers count positions in 32 bits, and take a table that overflows them for an object.
    if (lastPosition >= 2 ** 31) return 0;
    const ratio = SETTINGS.sparseRatio.get(lua);
    const allowed = Math.max(entries * ratio, SETTINGS.sparseSafeLength.get(lua));
    if (ratio === 0 || lastPosition <= allowed) return lastPosition;
    return SETTINGS.sparseAsObject.get(lua) ? 0 : this.refuse('table', 'excessively sparse array');
  }

  private array(length: number, depth: number): void {
    this.out.latin1('[');
    for (let position = 1; position <= length; position++) {
      if (position > 1) this.out.latin1(',');
      this.lua.pushItem(-1, position);
      this.write(depth);
    }
    this.out.latin1(']');
  }

  private object(depth: number): void {
    const { lua, out } = this;
    out.latin1('{');
    lua.pushNil();
    for (let separator = ''; lua.nextEntry(); separator = ',') {
      out.latin1(separator);
      if (lua.type(-2) === TYPE.string) this.string(-2);
      else if (lua.type(-2) === TYPE.number) out.latin1(`"${this.numberText(lua.number(-2))}"`);
      else this.refuse(lua.typeName(-2), 'table key must be a number or string');
      out.latin1(':');
      this.write(depth);
    }
    out.latin1('}');
  }

  private string(index: number): void {
    const { out } = this;
    const { bytes, start, end } = this.lua.bytes(index);
    let plainFrom = start;
    out.latin1('"');
    for (let at = start; at < end; at++) {
      if (ESCAPES[bytes[at]] === '') continue;
      out.range(bytes, plainFrom, at);
      out.latin1(ESCAPES[bytes[at]]);
      plainFrom = at + 1;
    }
    out.range(bytes, plainFrom, end);
    out.latin1('"');
  }

  private numberText(value: number): string {
    const { lua } = this;
    if (!Number.isFinite(value)) {
      const policy = SETTINGS.encodeInvalidNumbers.get(lua);
      if (policy === SWITCH.off) this.refuse('number', 'must not be NaN or Inf');
      if (policy === SWITCH.null) return 'null';
    }
    return Number.isNaN(value) ? 'nan' : lua.formatNumber(value, SETTINGS.precision.get(lua));
  }

  private refuse(typeName: string, reason: string): never {
    return this.lua.fail(`Cannot serialise ${typeName}: ${reason}`);
  }
}
