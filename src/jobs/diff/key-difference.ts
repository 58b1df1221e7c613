import type { Int64 } from '../../bytes/integers.js';
import { readContent } from '../../formats/content.js';
import type { Dataset } from '../../model/dataset.js';
import type { Entry } from '../../model/entry.js';
import { Profile } from '../../model/profile.js';
import type { Value, ValueType } from '../../model/value.js';
import { type Change, type ChangeKind, ChangeList } from './changes.js';
import { addItemChanges } from './item-changes.js';
import { addListChanges } from './list-changes.js';
import type { KeyPair } from './match-keys.js';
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

const WHOLE_TYPES: readonly ValueType[] = ['string', 'module', 'bitmap', 'gcra'];

function stateOf(side: Side): KeyState {
  const { value, expireAt } = side();
  return { type: value.type, length: value.encoded?.skim() ?? new Profile().measure(value).length, expireAt };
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
  const [valueA, valueB] = [a, b].map((side) => (): Value => side().value);
  if (WHOLE_TYPES.includes(type)) addBytesChange(list, 'value', wholeBytes(valueA()), wholeBytes(valueB()));
  else if (type === 'list') addListChanges(list, valueA, valueB);
  else addItemChanges(list, valueA, valueB, rules);
}

export function keyDifference(
  inputs: readonly [Dataset, Dataset],
  { db, inA, inB }: KeyPair,
  { rules, maxChanges, now }: DetailOptions,
): KeyDifference {
  const [a, b] = [inA, inB].map((locator, i) =>
    locator === undefined ? undefined : (): Entry => inputs[i].entryAt(db, locator),
  );
  const [before, after] = [a && stateOf(a), b && stateOf(b)];
  const list = new ChangeList(maxChanges);
  if (a && b && before && before.type === after?.type) addValueChanges(list, before.type, a, b, rules);
  else {
    const [old, fresh] = [a, b].map((side) =>
      side?.().value.type === 'string' ? wholeBytes(side().value) : undefined,
    );
    addBytesChange(list, 'value', old, fresh);
  }
  if (a && b) addBytesChange(list, 'metadata', a().metadata, b().metadata);
  const key = ((a ?? b) as Side)().key.toBuffer();
  const change = !a ? 'added' : !b ? 'removed' : 'changed';
  const expired = !after && hasExpired(before?.expireAt, now);
  const expiryChanged = change === 'changed' && !isSameExpiry(before?.expireAt, after?.expireAt, rules);
  const { changes, total } = list;
  return { change, db, key, before, after, expired, expiryChanged, changes, omitted: total - changes.length };
}
