// Decides what becomes of one key: whether it should exist, then its value, then its expiry.

import { UnsupportedError } from '../../base/errors.js';
import type { Int64 } from '../../base/numbers/integers.js';
import { Slice } from '../../base/slice.js';
import { openPayload } from '../../encoding/rdb/dump-payload.js';
import type { EntryHasher } from '../../formats/entry-hasher.js';
import { readDumpedValue } from '../../formats/rdb/dumped-value.js';
import { blankEntry, type Entry } from '../../model/entry.js';
import type { KeyName } from '../../model/losses.js';
import type { Target } from '../../model/target.js';
import { retained, type Value } from '../../model/value.js';
import {
  type KeyCommand,
  type Lifetime,
  mergeExistence,
  mergeExpiry,
  type PartsMerge,
  type PathChoice,
  type Three,
} from '../../types/common/merging.js';
import { isSameExpiry, type Rules } from '../../types/common/rules.js';
import { expiriesOf, measure } from '../../types/core-registry.js';
import { definitionOf } from '../../types/registry.js';
import type { Side } from '../diff/key-difference.js';
import { isSameKind } from '../diff/rules.js';
import { Decision } from './decision.js';

export interface RevertContext {
  target: Target;
  rules: Rules;
  choice: PathChoice;
  maxChanges: number;
  hasher: EntryHasher;
  /** The server's time, in Unix milliseconds. */
  now(): number;
  /** The commands that replace a key by this entry. */
  replacement(entry: Entry): KeyCommand[];
}

/** What a report says of a whole key that is no string. `type` is as TYPE answers. */
export interface KeyFacts {
  type: string;
  length?: number;
}

/** What the server has answered about a key. */
interface Reading {
  /** What TYPE answers. */
  type: string;
  expireAt: number | undefined;
  /** The key as DUMP gives it, if it exists and that was asked. */
  whole: Side | undefined;
  partReplies: readonly unknown[];
}

const ABSENT = 'none';
/** The places of the replies to `reads`. */
const [TYPE, EXPIRY, DUMP] = [0, 1, 2];

/** What TYPE answers for a value. */
const typeNameOf = ({ type, owner }: Value): string => (type === 'module' && owner) || type;

function withoutExpired(entry: Entry, now: number): Entry {
  const value = retained(entry.value);
  return { ...entry, value: expiriesOf(value)?.unexpired(value, now) ?? value };
}

function describe(side: Side | undefined): Buffer | KeyFacts | undefined {
  if (!side) return undefined;
  const { value } = side();
  return (
    definitionOf(value.type).comparing.asText?.(value) ?? { type: typeNameOf(value), length: measure(value).length }
  );
}

export class KeyRevert implements KeyName {
  readonly key: Buffer;
  /** What `decide` needs the replies to. None if no change of this key is chosen. */
  readonly reads: KeyCommand[] = [];
  private readonly typeName: string;
  private readonly expiries: Omit<Three<Int64 | undefined>, 'live'>;
  private readonly isAllChosen: boolean;
  /** Whether the value differs between GOOD and BAD, and is chosen. */
  private readonly revertsValue: boolean;
  private readonly parts: PartsMerge | undefined = undefined;
  /** Whether the value is replaced whole where the server's is still BAD's. */
  private readonly replacesWhole: boolean;
  private readonly hasOwnUndo: boolean;
  private readonly readsWhole: boolean;

  constructor(
    private readonly context: RevertContext,
    readonly db: number,
    private readonly good: Side | undefined,
    private readonly bad: Side | undefined,
  ) {
    const { choice, rules, target } = context;
    const [before, after] = [good?.(), bad?.()];
    const { key, value } = (before ?? after) as Entry;
    const { merging } = definitionOf(value.type);
    this.key = key.toBuffer();
    this.typeName = typeNameOf(value);
    this.isAllChosen = choice.chooses([]);
    const keepsExpiry = after && before && (!this.isAllChosen || isSameExpiry(before.expireAt, after.expireAt, rules));
    this.expiries = { good: keepsExpiry ? after.expireAt : before?.expireAt, bad: after?.expireAt };
    const isAlike = before && after && isSameKind(before, after);
    const differs = !good || !bad || !this.isSameValue(good, bad, 0);
    if (differs && isAlike && good && bad) {
      const sides = { key: this.key, good: (): Value => good().value, bad: (): Value => bad().value };
      this.parts = merging?.prepare({ ...sides, choice, rules, target });
    }
    const partReads = this.parts?.reads ?? [];
    this.revertsValue = this.parts ? partReads.length > 0 : differs && this.isAllChosen;
    this.hasOwnUndo = !this.revertsValue || this.parts?.isExact === true;
    this.replacesWhole = !this.hasOwnUndo && this.isAllChosen;
    const lifetime = this.lifetimeOf('good', context.now());
    this.readsWhole = !this.hasOwnUndo || (this.isAllChosen && lifetime?.hasExpired === true);
    const hasMerelyExpired = !bad && lifetime?.hasExpired;
    if (hasMerelyExpired || (!this.revertsValue && this.expiries.good === this.expiries.bad)) return;
    const whole: KeyCommand[] = this.readsWhole ? [['DUMP', this.key]] : [];
    this.reads = [['TYPE', this.key], ['PEXPIRETIME', this.key], ...whole, ...partReads];
  }

  /** Whether a reply that is an error only shows that the key has another type by now. */
  isOfOtherType(replies: readonly unknown[]): boolean {
    return ![this.typeName, ABSENT].includes(String(replies[TYPE]));
  }

  /** Undefined if the replies contradict each other, since a client wrote between them. */
  decide(replies: readonly unknown[], retries: number): Decision | undefined {
    const { choice, maxChanges, rules } = this.context;
    const decision = new Decision(this.context.now(), retries, choice, maxChanges);
    const live = this.read(replies);
    if (!live) return undefined;
    const { now } = decision;
    const lifetimes = {
      good: this.lifetimeOf('good', now),
      bad: this.lifetimeOf('bad', now),
      live: live.type === ABSENT ? undefined : { expireAt: live.expireAt, hasExpired: false },
    };
    const fate = mergeExistence(
      lifetimes,
      (side) =>
        isSameExpiry(live.expireAt, this.expiries[side], rules) && this.isSameValue(live.whole, this[side], now),
    );
    decision.expect(this.reads[TYPE], replies[TYPE]);
    if (fate === 'merge') this.merge(live, replies, decision);
    else if (fate === 'restore') this.replace(live, replies, this.expiries.good, decision);
    else if (fate === 'remove') this.remove(live, replies, decision);
    else if (fate === 'conflict' && !this.isRightlyGone(live, decision)) decision.conflict('key', [], this.sides(live));
    return decision;
  }

  private read(replies: readonly unknown[]): Reading | undefined {
    const [type, time] = [String(replies[TYPE]), replies[EXPIRY] as number];
    const payload = this.readsWhole ? (replies[DUMP] as Buffer | null) : undefined;
    if ((type === ABSENT) !== (time === -2) || (this.readsWhole && (type === ABSENT) !== !payload)) return undefined;
    const expireAt = time < 0 ? undefined : time;
    const whole = payload ? this.dumped(payload, expireAt) : undefined;
    return { type, expireAt, whole, partReplies: replies.slice(this.readsWhole ? DUMP + 1 : DUMP) };
  }

  private dumped(payload: Buffer, expireAt: number | undefined): Side {
    const opened = openPayload(Slice.of(payload));
    if (!opened) throw new UnsupportedError("the server's reply to DUMP is not in Redis's format");
    const { value, metadata } = readDumpedValue(opened);
    return () => ({ ...blankEntry(value), db: this.db, key: Slice.of(this.key), expireAt, metadata });
  }

  private lifetimeOf(side: 'good' | 'bad', now: number): Lifetime | undefined {
    const entry = this[side]?.();
    if (!entry) return undefined;
    const expireAt = this.expiries[side];
    const countsFields = this.isAllChosen && this.context.rules.expiryTolerance !== Infinity && expiriesOf(entry.value);
    const isEmptied = countsFields ? measure(withoutExpired(entry, now).value).length === 0 : false;
    return { expireAt, hasExpired: isEmptied || (expireAt ?? Infinity) <= now };
  }

  /** Without the keys' own expiries, and the fields that have expired by `now`. */
  private isSameValue(a: Side | undefined, b: Side | undefined, now: number): boolean {
    if (!a || !b) return false;
    const [first, second] = [a, b].map((side) => {
      const { high, low } = this.context.hasher.hash({ ...withoutExpired(side(), now), expireAt: undefined });
      return `${high} ${low}`;
    });
    return first === second;
  }

  private sides({ whole, type }: Reading): Three<unknown> {
    return {
      good: describe(this.good),
      bad: describe(this.bad),
      live: type === ABSENT ? undefined : (describe(whole) ?? { type }),
    };
  }

  /** Whether the key is gone, but BAD only added to it. A revert that takes its last member leaves it so. */
  private isRightlyGone(live: Reading, { now }: Decision): boolean {
    if (live.type !== ABSENT || !this.parts || this.expiries.good !== this.expiries.bad) return false;
    const trial = new Decision(now, 0, this.context.choice, 0);
    this.parts.merge(live.partReplies, trial);
    return trial.counts.revert + trial.counts.conflict === 0;
  }

  private merge(live: Reading, replies: readonly unknown[], decision: Decision): void {
    const isAs = (side: 'good' | 'bad'): boolean =>
      this.replacesWhole && this.isSameValue(live.whole, this[side], decision.now);
    const mergedExpiry = (): Int64 | undefined =>
      mergeExpiry([], { ...this.expiries, live: live.expireAt }, this.context.rules, decision);
    if (isAs('bad')) return void this.replace(live, replies, mergedExpiry(), decision);
    if (this.revertsValue && !isAs('good')) {
      if (!this.parts || live.type !== this.typeName) return void decision.conflict('key', [], this.sides(live));
      this.parts.merge(live.partReplies, decision);
      if (!this.hasOwnUndo && decision.writes.length > 0) this.undoWhole(live, decision);
    }
    const expireAt = mergedExpiry();
    if (expireAt === live.expireAt && !decision.mayLoseExpiry) return;
    decision.expect(this.reads[EXPIRY], replies[EXPIRY]);
    decision.write(this.expiryCommand(expireAt));
    decision.undo(this.expiryCommand(live.expireAt));
  }

  private expiryCommand(expireAt: Int64 | undefined): KeyCommand {
    return expireAt === undefined ? ['PERSIST', this.key] : ['PEXPIREAT', this.key, String(expireAt)];
  }

  private replace(live: Reading, replies: readonly unknown[], expireAt: Int64 | undefined, decision: Decision): void {
    decision.revert('key', [], this.sides(live));
    this.expectWhole(live, replies, decision);
    const entry = withoutExpired((this.good as Side)(), decision.now);
    for (const command of this.context.replacement({ ...entry, expireAt })) decision.write(command);
  }

  private remove(live: Reading, replies: readonly unknown[], decision: Decision): void {
    decision.revert('key', [], { ...this.sides(live), good: undefined });
    decision.expires = this.good !== undefined;
    this.expectWhole(live, replies, decision);
    decision.write(['DEL', this.key]);
  }

  private expectWhole(live: Reading, replies: readonly unknown[], decision: Decision): void {
    if (live.whole) for (const at of [EXPIRY, DUMP]) decision.expect(this.reads[at], replies[at]);
    this.undoWhole(live, decision);
  }

  private undoWhole({ whole }: Reading, decision: Decision): void {
    for (const command of whole ? this.context.replacement(whole()) : [['DEL', this.key] as const])
      decision.undo(command);
  }
}
