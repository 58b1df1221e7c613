import type { Int64 } from '../../base/numbers/integers.js';
import { readContent } from '../../formats/content.js';
import type { Dataset } from '../../model/dataset.js';
import type { Entry } from '../../model/entry.js';
import type { Value, ValueType } from '../../model/value.js';
import { ValueStats } from '../../model/value-stats.js';
import { type Change, type ChangeKind, ChangeList } from './changes.js';
import { addItemChanges } from './item-changes.js';
import type { KeyPair } from './key-pairs.js';
import { addListChanges } from './list-changes.js';
import { hasExpired, isSameExpiry, type Rules } from './rules.js';

/** A key as one side has it. */
export interface KeyState {
  type: ValueType;
  /** A string's bytes, a collection's elements. */
  length: number;
  /** Unix milliseconds. */
  expireAt: Int64 | undefined;
}

export interface KeyDifference {
  change: ChangeKind;
  db: number;
  key: Buffer;
  before: KeyState | undefined;
  after: KeyState | undefined;
  /** Whether it was removed, and its time was up by B's. */
  expired: boolean;
  /** Whether both sides have it, with expiries that count as different. */
  expiryChanged: boolean;
  /** The first changes to its value, where both sides have one of the same type. For a string, also where only one has. */
  changes: Change[];
  /** How many more there are. */
  omitted: number;
}

export interface DetailOptions {
  rules: Rules;
  maxChanges: number;
  /** Where B's clock stands. */
  now: number;
}

/** Gives the entry afresh on each call, since its value may stream. */
export type Side = () => Entry;

const WHOLE_TYPES: readonly ValueType[] = ['module', 'bitmap', 'gcra'];

/** What one reading of a key tells. */
interface Reading {
  state: KeyState;
  key: Buffer;
  metadata: Buffer | undefined;
  /** The content, if it is a string. */
  text: Buffer | undefined;
}

function read(side: Side): Reading {
  const { key, value, expireAt, metadata } = side();
  const name = key.toBuffer();
  const text = value.type === 'string' ? wholeBytes(value) : undefined;
  const length = text?.length ?? value.encoded?.skip() ?? new ValueStats().measure(value).length;
  return { state: { type: value.type, length, expireAt }, key: name, metadata, text };
}

export function wholeBytes(value: Value): Buffer | undefined {
  const content = readContent(value);
  if (content.type === 'string') return content.value;
  return 'encoded' in content.value ? (content.value.json ?? content.value.encoded) : undefined;
}

function addBytesChange(list: ChangeList, part: string, before: Buffer | undefined, after: Buffer | undefined): void {
  if (before === after || (before && after?.equals(before))) return;
  const change = list.add(!before ? 'added' : !after ? 'removed' : 'changed', part);
  if (change) Object.assign(change, { before, after });
}

function addValueChanges(list: ChangeList, type: ValueType, a: Side, b: Side, rules: Rules): void {
  const valueA = (): Value => a().value;
  const valueB = (): Value => b().value;
  if (WHOLE_TYPES.includes(type)) addBytesChange(list, 'value', wholeBytes(valueA()), wholeBytes(valueB()));
  else if (type === 'list') addListChanges(list, valueA, valueB);
  else addItemChanges(list, valueA, valueB, rules);
}

export function keyDifference(
  inputs: readonly [Dataset, Dataset],
  { db, inA, inB }: KeyPair,
  { rules, maxChanges, now }: DetailOptions,
): KeyDifference {
  const a = inA === undefined ? undefined : (): Entry => inputs[0].entryAt(db, inA);
  const b = inB === undefined ? undefined : (): Entry => inputs[1].entryAt(db, inB);
  const old = a && read(a);
  const fresh = b && read(b);
  const before = old?.state;
  const after = fresh?.state;
  const list = new ChangeList(maxChanges);
  if (old?.text || fresh?.text) addBytesChange(list, 'value', old?.text, fresh?.text);
  else if (a && b && before && before.type === after?.type) addValueChanges(list, before.type, a, b, rules);
  if (old && fresh) addBytesChange(list, 'metadata', old.metadata, fresh.metadata);
  const { key } = (old ?? fresh) as Reading;
  const change = !a ? 'added' : !b ? 'removed' : 'changed';
  const expired = !after && hasExpired(before?.expireAt, now);
  const expiryChanged = change === 'changed' && !isSameExpiry(before?.expireAt, after?.expireAt, rules);
  const { changes, total } = list;
  return { change, db, key, before, after, expired, expiryChanged, changes, omitted: total - changes.length };
}
