// A tree to JSON text, as the servers print it in replies and save it in encoding version 3.

import { ByteWriter } from '../../../../cursors/byte-writer.js';
import type { Dialect } from '../dialect.js';
import { typeOfElements } from '../element-types.js';
import { Float, floatText, looksWhole } from '../numbers.js';
import { childrenOf, type Json, JsonArray, JsonObject } from '../tree.js';

/** The options of JSON.GET. */
export interface Layout {
  indent: string;
  newline: string;
  space: string;
  /** The level at which even an empty array has its brackets on two lines. */
  openLevel?: number;
}

const QUOTE = 0x22;
const COMMA = 0x2c;
const COLON = 0x3a;
// biome-ignore lint/suspicious/noControlCharactersInRegex: these are what JSON escapes.
const NEEDS_ESCAPE = /["\\\x00-\x1f]/;
const ALL_ESCAPED = new RegExp(NEEDS_ESCAPE, 'g');

const lowerCaseEscape = (character: string): string => JSON.stringify(character).slice(1, -1);
const upperCaseEscape = (character: string): string =>
  lowerCaseEscape(character).replace(/(?<=u00.)./, (digit) => digit.toUpperCase());

export class TextWriter {
  constructor(
    private readonly out: ByteWriter,
    private readonly dialect: Dialect,
    private readonly layout?: Layout,
  ) {}

  write(value: Json, level = 0): void {
    const { out } = this;
    if (typeof value === 'string') this.string(value);
    else if (typeof value === 'number') out.decimal(value);
    else if (value instanceof Float) out.latin1(value.text ?? floatText(value.value));
    else if (value instanceof JsonObject) this.object(value, level);
    else if (value instanceof JsonArray) this.array(value, level);
    else out.latin1(String(value));
  }

  private string(value: string): void {
    const { out } = this;
    const replacer = this.dialect.family === 'valkey' ? upperCaseEscape : lowerCaseEscape;
    out.byte(QUOTE);
    out.latin1(NEEDS_ESCAPE.test(value) ? value.replace(ALL_ESCAPED, replacer) : value);
    out.byte(QUOTE);
  }

  private object({ names, values }: JsonObject, level: number): void {
    const { out, layout } = this;
    out.byte(0x7b);
    for (let at = 0; at < names.length; at++) {
      this.separate(at, level + 1);
      this.string(names[at]);
      out.byte(COLON);
      if (layout) out.latin1(layout.space);
      this.write(values[at], level + 1);
    }
    if (names.length > 0) this.separate(0, level);
    out.byte(0x7d);
  }

  private array({ items, type }: JsonArray, level: number): void {
    const { out } = this;
    const floatType = this.dialect.encver === 4 && type?.isFloat ? type : undefined;
    out.byte(0x5b);
    for (let at = 0; at < items.length; at++) {
      this.separate(at, level + 1);
      if (floatType) out.latin1(floatType.text((items[at] as Float).value));
      else this.write(items[at], level + 1);
    }
    if (items.length > 0 || level === this.layout?.openLevel) this.separate(0, level);
    out.byte(0x5d);
  }

  private separate(position: number, level: number): void {
    const { out, layout } = this;
    if (position > 0) out.byte(COMMA);
    if (!layout) return;
    out.latin1(layout.newline);
    for (let left = level; left > 0; left--) out.latin1(layout.indent);
  }
}

export function textOf(value: Json, dialect: Dialect, layout?: Layout): Buffer {
  const out = new ByteWriter();
  new TextWriter(out, dialect, layout).write(value);
  return out.bytes.subarray(0, out.length);
}

/**
 * Whether reading a value's text gives the same value. It does not for a float of valkey-json that looks like an integer,
 * nor for an array whose element type comes from elements that it no longer has.
 */
export function survivesAsText(value: Json, isTyped: boolean): boolean {
  if (value instanceof Float) return !looksWhole(value);
  if (isTyped && value instanceof JsonArray && value.items.length > 0 && value.type !== typeOfElements(value.items)) {
    return false;
  }
  for (const child of childrenOf(value)) if (!survivesAsText(child, isTyped)) return false;
  return true;
}
