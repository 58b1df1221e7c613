// JSON text to a tree: the arguments of commands, and the documents of encoding versions 2 and 3.

import { parseInt64 } from '../../../../base/numbers/integers.js';
import type { Slice } from '../../../../base/slice.js';
import { JSON_KIND, JsonScanner } from '../../../../encoding/json/json-scanner.js';
import type { Family } from '../../../../model/server-version.js';
import { typeOfElements } from '../element-types.js';
import {
  DECIMAL_PARTS,
  Float,
  type JsonNumber,
  parseAsRedisJson,
  parseInteger,
  parseShortDecimal,
} from '../numbers.js';
import { type Json, JsonArray, JsonObject, MAX_DEPTH } from '../tree.js';
import { latin1Of } from './latin1.js';

/** Why some text or CBOR is no document. Like a CommandError it is no Error, since a log can hold millions. */
export class InvalidJson {
  constructor(
    readonly problem: string,
    /** From its first byte. */
    readonly offset: number,
  ) {}

  get isTooDeep(): boolean {
    return this.problem === 'the nesting is too deep';
  }
}

const MAX_EXPONENT = 308;
/** A run of \u escapes, which may hold surrogate pairs, or any other escape. */
const ESCAPES = /(?:\\u[\da-fA-F]{4})+|\\./g;
const LONE_SURROGATE = /\p{Surrogate}/u;

/** valkey-json judges by the exponent alone: it takes 2e308, and refuses 1e309. */
function isTooLargeForValkey(text: string): boolean {
  const [, , , fraction = '', power = '0'] = DECIMAL_PARTS.exec(text) as RegExpExecArray;
  return Number(power) > MAX_EXPONENT + fraction.length;
}

export class TextReader {
  readonly scanner: JsonScanner;
  private start = 0;
  private isTyped = false;

  /** It reads a command's argument as that family's server does, and `stored` text so that every digit is kept. */
  constructor(private readonly style: Family | 'stored') {
    this.scanner = new JsonScanner({ maxDepth: MAX_DEPTH, allowsAnyBytes: style !== 'redis' });
  }

  /** `isTyped` is whether arrays of numbers get an element type. It throws an InvalidJson. */
  read(text: Slice, isTyped: boolean): Json {
    this.scan(text, isTyped);
    return this.valueAt(0);
  }

  /** The first half of `read`, after which `valueAt` gives any node. */
  scan({ bytes, start, end }: Slice, isTyped: boolean): void {
    const { scanner } = this;
    this.start = start;
    this.isTyped = isTyped;
    if (!scanner.scan(bytes, start, end)) throw new InvalidJson(scanner.problem, scanner.problemAt - start);
  }

  /** Makes the checks of `read`, and builds nothing. Only for stored text, whose numbers are all valid. */
  check(text: Slice): void {
    const { scanner } = this;
    this.scan(text, false);
    for (let node = 0; node < scanner.count; node++) if (scanner.isEscaped(node)) this.stringAt(node);
  }

  valueAt(node: number): Json {
    switch (this.scanner.kind(node)) {
      case JSON_KIND.string:
        return this.stringAt(node);
      case JSON_KIND.integer:
        return this.integerAt(node);
      case JSON_KIND.float:
        return this.floatAt(node);
      case JSON_KIND.object:
        return this.objectAt(node);
      case JSON_KIND.array:
        return this.arrayAt(node);
      case JSON_KIND.true:
        return true;
      case JSON_KIND.false:
        return false;
      case JSON_KIND.null:
        return null;
    }
  }

  private objectAt(node: number): JsonObject {
    const { scanner } = this;
    const object = new JsonObject();
    for (let name = node + 1; name < scanner.next(node); name = scanner.next(name + 1)) {
      object.set(this.stringAt(name), this.valueAt(name + 1));
    }
    return object;
  }

  private arrayAt(node: number): JsonArray {
    const { scanner } = this;
    const items: Json[] = [];
    for (let item = node + 1; item < scanner.next(node); item = scanner.next(item)) items.push(this.valueAt(item));
    return new JsonArray(items, this.isTyped ? typeOfElements(items) : undefined);
  }

  private stringAt(node: number): string {
    const { scanner } = this;
    const written = latin1Of(scanner.bytes, scanner.start(node) + 1, scanner.end(node) - 1);
    if (!scanner.isEscaped(node)) return written;
    return written.replace(ESCAPES, (escapes) => {
      const text: string = JSON.parse(`"${escapes}"`);
      if (LONE_SURROGATE.test(text)) throw this.invalid('a string has half of a surrogate pair', node);
      return escapes[1] === 'u' ? Buffer.from(text).toString('latin1') : text;
    });
  }

  private integerAt(node: number): JsonNumber {
    const { scanner } = this;
    const signed = parseInt64(scanner.bytes, scanner.start(node), scanner.end(node));
    if (signed !== undefined) return signed;
    const text = scanner.numberText(node);
    if (text === '-0') return this.style === 'valkey' ? 0 : this.floatAt(node);
    return parseInteger(text) ?? this.floatAt(node);
  }

  private floatAt(node: number): Float {
    const { scanner, style } = this;
    const short = parseShortDecimal(scanner.bytes, scanner.start(node), scanner.end(node));
    if (style === 'redis' && short !== undefined) return new Float(short);
    const text = latin1Of(scanner.bytes, scanner.start(node), scanner.end(node));
    if (short !== undefined) return new Float(short, text);
    const float = style === 'redis' ? new Float(parseAsRedisJson(text)) : new Float(Number(text), text);
    const isTooLarge =
      style === 'valkey' ? isTooLargeForValkey(text) : style === 'redis' && !Number.isFinite(float.value);
    if (isTooLarge) throw this.invalid('a number is out of range', node);
    return float;
  }

  private invalid(problem: string, node: number): InvalidJson {
    return new InvalidJson(problem, this.scanner.start(node) - this.start);
  }
}

export const TEXT_READERS = {
  redis: new TextReader('redis'),
  valkey: new TextReader('valkey'),
  stored: new TextReader('stored'),
} as const;
