// A document in memory. Strings and names are latin1: a character for each byte of their UTF-8. So lengths and order
// are the servers' own, and the bytes that valkey-json accepts without being UTF-8 survive.

import { type ElementType, narrowestType, widenedType } from './element-types.js';
import { type Float, isInteger, isNumber, type JsonNumber } from './numbers.js';

/** How many arrays and objects may lie within each other. RedisJSON allows 127, and valkey-json by default 128. */
export const MAX_DEPTH = 1000;
/** An object with more members than this gets an index of their names. */
const MAX_SEARCHED = 16;

export type Json = null | boolean | string | number | bigint | Float | JsonArray | JsonObject;
/** A member's name, or an index that is not negative. */
export type Step = string | number;

export class JsonArray {
  constructor(
    public items: Json[] = [],
    /** Undefined for a plain array. */
    public type: ElementType | undefined = undefined,
  ) {}

  /** `isTyped` is whether the server has typed arrays. */
  insert(index: number, values: readonly Json[], isTyped: boolean): void {
    const { items } = this;
    const tail = index < items.length ? items.splice(index) : undefined;
    for (const value of values) {
      if (!isTyped) this.type = undefined;
      else this.type = items.length === 0 && !tail ? narrowestType(value) : widenedType(this.type, value);
      items.push(value);
    }
    if (tail) for (const item of tail) items.push(item);
  }

  replace(index: number, value: Json): void {
    if (this.type) this.type = this.items.length === 1 ? narrowestType(value) : widenedType(this.type, value);
    this.items[index] = value;
  }
}

export class JsonObject {
  private index: Map<string, number> | undefined = undefined;
  /** Members that `remove` has taken out keep their places, without a name, until the members are next listed. */
  private gaps = 0;

  constructor(
    private allNames: (string | undefined)[] = [],
    private allValues: Json[] = [],
  ) {}

  get size(): number {
    return this.allNames.length - this.gaps;
  }

  get names(): readonly string[] {
    this.closeGaps();
    return this.allNames as string[];
  }

  get values(): readonly Json[] {
    this.closeGaps();
    return this.allValues;
  }

  get(name: string): Json | undefined {
    const at = this.find(name);
    return at < 0 ? undefined : this.allValues[at];
  }

  /** A name that is there already keeps its place. */
  set(name: string, value: Json): void {
    const at = this.find(name);
    if (at >= 0) this.allValues[at] = value;
    else {
      this.index?.set(name, this.allNames.length);
      this.allNames.push(name);
      this.allValues.push(value);
    }
  }

  /** As valkey-json: the other members keep their order. */
  remove(name: string): boolean {
    const at = this.find(name);
    if (at < 0) return false;
    this.index?.delete(name);
    this.allNames[at] = undefined;
    this.allValues[at] = null;
    if (++this.gaps > this.size) this.closeGaps();
    return true;
  }

  /** As RedisJSON: the last member moves into the place. */
  swapRemove(name: string): boolean {
    this.closeGaps();
    const at = this.find(name);
    if (at < 0) return false;
    const lastName = this.allNames.pop() as string;
    const lastValue = this.allValues.pop() as Json;
    this.index?.set(lastName, at).delete(name);
    if (at < this.allNames.length) {
      this.allNames[at] = lastName;
      this.allValues[at] = lastValue;
    }
    return true;
  }

  private find(name: string): number {
    if (!this.index && this.allNames.length <= MAX_SEARCHED) return this.allNames.indexOf(name);
    if (!this.index) {
      const { names } = this;
      this.index = new Map(names.map((each, at) => [each, at]));
    }
    return this.index.get(name) ?? -1;
  }

  private closeGaps(): void {
    if (this.gaps === 0) return;
    this.allValues = this.allValues.filter((_, at) => this.allNames[at] !== undefined);
    this.allNames = this.allNames.filter((name) => name !== undefined);
    this.index = undefined;
    this.gaps = 0;
  }
}

export const isContainer = (value: Json | undefined): value is JsonArray | JsonObject =>
  value instanceof JsonObject || value instanceof JsonArray;

const NO_CHILDREN: readonly Json[] = [];

export function childrenOf(value: Json): readonly Json[] {
  return value instanceof JsonObject ? value.values : value instanceof JsonArray ? value.items : NO_CHILDREN;
}

export function childAt(value: Json | undefined, step: Step): Json | undefined {
  if (typeof step === 'string') return value instanceof JsonObject ? value.get(step) : undefined;
  return value instanceof JsonArray ? value.items[step] : undefined;
}

/** 0 for a scalar. */
export function depthOf(value: Json): number {
  if (!isContainer(value)) return 0;
  let deepest = 0;
  for (const child of childrenOf(value)) deepest = Math.max(deepest, depthOf(child));
  return deepest + 1;
}

export function clone(value: Json): Json {
  if (value instanceof JsonArray) return new JsonArray(value.items.map(clone), value.type);
  return value instanceof JsonObject ? new JsonObject([...value.names], value.values.map(clone)) : value;
}

export function forEachArray(value: Json, action: (array: JsonArray) => void): void {
  for (const child of childrenOf(value)) forEachArray(child, action);
  if (value instanceof JsonArray) action(value);
}

/** The order of members does not count. The servers' commands differ in when two numbers are the same. */
export function isSame(a: Json, b: Json | undefined, isSameNumber: (a: JsonNumber, b: JsonNumber) => boolean): boolean {
  if (isNumber(a)) return isNumber(b) && isSameNumber(a, b);
  if (a instanceof JsonArray) {
    if (!(b instanceof JsonArray) || a.items.length !== b.items.length) return false;
    return a.items.every((item, at) => isSame(item, b.items[at], isSameNumber));
  }
  if (!(a instanceof JsonObject && b instanceof JsonObject)) return a === b;
  const { names, values } = a;
  return a.size === b.size && names.every((name, at) => isSame(values[at], b.get(name), isSameNumber));
}

/** As JSON.TYPE names it. */
export function typeName(value: Json): string {
  if (isNumber(value)) return isInteger(value) ? 'integer' : 'number';
  return value === null ? 'null' : value instanceof JsonArray ? 'array' : typeof value;
}
