import type { Int64 } from '../../base/numbers/integers.js';
import type { Dataset } from '../../model/dataset.js';
import type { Entry } from '../../model/entry.js';
import { addBytesChange, type ChangeKind, ChangeList } from '../../types/common/changes.js';
import { isSameExpiry, type Rules } from '../../types/common/rules.js';
import { measure } from '../../types/core-registry.js';
import type { TypeNames } from '../../types/modules/names.js';
import { typeNamesOf } from '../../types/modules/names.js';
import { definitionOf } from '../../types/registry.js';
import type { KeyPair } from './key-pairs.js';
import type { ChangeDecoder, DecodedChange } from './path-changes.js';
import { hasExpired } from './rules.js';

/** A key as one side has it. */
export interface KeyState extends TypeNames {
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
  changes: DecodedChange[];
  /** How many more there are. */
  omitted: number;
}

export interface DetailOptions {
  rules: Rules;
  maxChanges: number;
  /** Where B's clock stands. */
  now: number;
  /** Without one, changes have only their bytes. */
  decoder?: ChangeDecoder;
}

export const DEFAULT_MAX_CHANGES = 20;

/** Gives the entry afresh on each call, since its value may stream. */
export type Side = () => Entry;

/** One key on each side that has it. */
export interface Sides {
  db: number;
  a: Side | undefined;
  b: Side | undefined;
}

/** What one reading of a key tells. */
interface Reading {
  state: KeyState;
  key: Buffer;
  metadata: Buffer | undefined;
  /** The content, if its type shows it whole. */
  text: Buffer | undefined;
}

function read(side: Side): Reading {
  const { key, value, expireAt, metadata } = side();
  const name = key.toBuffer();
  const text = definitionOf(value.type).comparing.asText?.(value);
  const length = text?.length ?? value.encoded?.skip() ?? measure(value).length;
  return { state: { ...typeNamesOf(value), length, expireAt }, key: name, metadata, text };
}

export function sidesOf(inputs: readonly [Dataset, Dataset], { db, inA, inB }: KeyPair): Sides {
  const a = inA === undefined ? undefined : (): Entry => inputs[0].entryAt(db, inA);
  const b = inB === undefined ? undefined : (): Entry => inputs[1].entryAt(db, inB);
  return { db, a, b };
}

/** Adds the changes of the key's value to `list`, and returns all else that differs. */
export function differenceOf(
  { db, a, b }: Sides,
  rules: Rules,
  list: ChangeList,
): Omit<KeyDifference, 'expired' | 'changes' | 'omitted'> {
  const old = a && read(a);
  const fresh = b && read(b);
  const before = old?.state;
  const after = fresh?.state;
  if (old?.text || fresh?.text) addBytesChange(list, 'value', old?.text, fresh?.text);
  else if (a && b && before && before.type === after?.type) {
    definitionOf(before.type).comparing.listChanges(
      () => a().value,
      () => b().value,
      rules,
      list,
    );
  }
  if (old && fresh) addBytesChange(list, 'metadata', old.metadata, fresh.metadata);
  const { key } = (old ?? fresh) as Reading;
  const change = !a ? 'added' : !b ? 'removed' : 'changed';
  const expiryChanged = change === 'changed' && !isSameExpiry(before?.expireAt, after?.expireAt, rules);
  return { change, db, key, before, after, expiryChanged };
}

export function keyDifference(sides: Sides, { rules, maxChanges, now, decoder }: DetailOptions): KeyDifference {
  const list = new ChangeList(maxChanges);
  const { change, db, key, before, after, expiryChanged } = differenceOf(sides, rules, list);
  const expired = !after && hasExpired(before?.expireAt, now);
  const changes = decoder ? list.changes.map((each) => decoder.withPaths(each, key, maxChanges)) : list.changes;
  return { change, db, key, before, after, expired, expiryChanged, changes, omitted: list.total - changes.length };
}
