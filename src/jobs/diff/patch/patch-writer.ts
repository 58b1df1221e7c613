import type { ByteSink } from '../../../cursors/byte-writer.js';
import { AofWriter } from '../../../formats/aof/aof-writer.js';
import { PATCH_MARK } from '../../../formats/aof/patch-mark.js';
import type { Dataset } from '../../../model/dataset.js';
import type { Entry } from '../../../model/entry.js';
import { countKey, type KeyCount, LossLedger } from '../../../model/losses.js';
import { FEATURE, type Target, targetHas } from '../../../model/target.js';
import { retained, type Value } from '../../../model/value.js';
import { isSameExpiry, type Rules } from '../../../types/common/rules.js';
import { definitionOf } from '../../../types/registry.js';
import type { EditOptions } from '../../../types/type-definition.js';
import type { Recipient } from '../../common/recipient.js';
import type { FunctionDifference } from '../function-differences.js';
import type { ItemPair } from '../item-differences.js';
import type { Side } from '../key-difference.js';
import type { KeyPair } from '../key-pairs.js';
import { isSameKind } from '../rules.js';

const RESTORE_WITH_REPLACE = { redis: '3.0' };
/** A key that expires this soon may be gone when the patch is run, and an edit would then leave only part of it. */
const EXPIRY_MARGIN = 3_600_000;

/** Writes, difference by difference, the commands that turn A into B. */
export class PatchWriter extends AofWriter {
  readonly ledger = new LossLedger();
  /** The keys that get an expiry which has passed, so that a server deletes them. */
  readonly expired: KeyCount = { count: 0, examples: [] };
  private readonly target: Target;
  /** B as the target can hold it. The first is read once for each key, and records what is lost. */
  private readonly checked: Dataset;
  private readonly fitted: Dataset;
  private readonly now = Date.now();

  constructor(
    sink: ByteSink,
    private readonly a: Dataset,
    b: Dataset,
    private readonly rules: Rules,
    { target, fit }: Recipient,
    private readonly editOptions: EditOptions,
  ) {
    super(sink, { target });
    this.batch.uncounted('ECHO', PATCH_MARK);
    this.target = target;
    this.checked = fit(b, this.ledger);
    this.fitted = fit(b, new LossLedger());
  }

  /** A function may have moved to another library, and cannot be in two. So its old one is loaded or deleted first. */
  writeFunctions(all: readonly FunctionDifference[], loads: (code: Buffer) => boolean): void {
    const differences = all.filter(({ after }) => {
      if (!after) return targetHas(this.target, FEATURE.functions);
      if (loads(after)) return true;
      this.ledger.lose('function libraries');
      return false;
    });
    const changed = differences.filter(({ change }) => change === 'changed');
    // A library that is replaced stays if its new code is refused, but among several there may be no order that works.
    const deleted = differences.filter(({ before, after }) => before && (!after || changed.length > 1));
    for (const { name } of deleted) this.batch.command('FUNCTION', 'DELETE', name);
    for (const { after } of [...changed, ...differences.filter(({ change }) => change === 'added')]) {
      this.batch.command('FUNCTION', 'LOAD', 'REPLACE', after as Buffer);
    }
  }

  /** All are dropped first, since an alias may have moved from one index to another. */
  writeItems(items: readonly ItemPair[]): void {
    const edits = items.map(({ inA, inB }) => (inA && inB?.since(inA)) ?? { drop: inA?.drop, create: inB?.create });
    for (const { drop } of edits) if (drop) this.writeItemCommands(drop);
    for (const { create } of edits) if (create) this.writeItemCommands(create);
  }

  writeKey({ db, inA, inB }: KeyPair): void {
    const a = inA === undefined ? undefined : (): Entry => this.a.entryAt(db, inA);
    const b = inB === undefined ? undefined : (): Entry => this.fitted.entryAt(db, inB);
    // Where the target cannot hold B's value, it keeps the one that it has.
    if (inB !== undefined && !this.checked.entryAt(db, inB)) return;
    this.select(db);
    if (a && b && this.edit(a, b)) return;
    if (b) this.replace(a, b);
    else if (a) this.batch.command('DEL', a().key);
  }

  finish(): void {
    this.batch.out.flush();
  }

  /** Even a key that A lacks is replaced, in case the server has one by now. One that A has survives a refusal. */
  private replace(a: Side | undefined, b: Side): void {
    const { batch } = this;
    const expiryInA = a?.().expireAt;
    const entry = { ...b() };
    entry.value = retained(entry.value);
    if (a && isSameExpiry(expiryInA, entry.expireAt, this.rules)) entry.expireAt = expiryInA;
    const { key, value, metadata, expireAt } = entry;
    this.noteExpiry(entry);
    if (definitionOf(value.type).rewriting?.overwrites && !metadata) this.write(entry);
    else if (this.needsRestore(entry) && targetHas(this.target, RESTORE_WITH_REPLACE)) {
      this.restores.write(key, value, metadata, 'REPLACE');
      if (expireAt !== undefined) batch.command('PEXPIREAT', key, expireAt);
    } else {
      if (a) batch.uncounted('MULTI');
      batch.command('DEL', key);
      this.write(entry);
      if (a) batch.uncounted('EXEC');
    }
  }

  private noteExpiry({ db, key, expireAt }: Pick<Entry, 'db' | 'key' | 'expireAt'>): void {
    if (expireAt !== undefined && expireAt <= this.now) countKey(this.expired, { db, key });
  }

  private edit(a: Side, b: Side): boolean {
    const { batch, rules, target } = this;
    const [before, after] = [{ ...a() }, { ...b() }];
    if (!isSameKind(before, after) || (before.expireAt ?? Infinity) < this.now + EXPIRY_MARGIN) return false;
    const key = after.key.clone();
    const edit = {
      batch,
      key,
      a: (): Value => a().value,
      b: (): Value => b().value,
      rules,
      target,
      options: this.editOptions,
    };
    const outcome = definitionOf(after.value.type).comparing.patch(edit);
    if (outcome === 'declined') return false;
    const isDue = !isSameExpiry(before.expireAt, after.expireAt, rules);
    if (isDue) this.noteExpiry({ ...after, key });
    const mayBeLost = outcome === 'recreated' && rules.expiryTolerance === 0;
    if (after.expireAt !== undefined && (isDue || mayBeLost)) batch.command('PEXPIREAT', key, after.expireAt);
    else if (isDue) batch.command('PERSIST', key);
    return true;
  }
}
