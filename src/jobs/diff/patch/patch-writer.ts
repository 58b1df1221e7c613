import type { Drain } from '../../../bytes/byte-writer.js';
import { AofWriter } from '../../../formats/aof/aof-writer.js';
import { fitToTarget } from '../../../formats/fit-to-target.js';
import type { Dataset } from '../../../model/dataset.js';
import type { Entry } from '../../../model/entry.js';
import { LossLedger } from '../../../model/losses.js';
import type { Target } from '../../../model/target.js';
import type { ValueType } from '../../../model/value.js';
import type { FunctionDifference } from '../function-differences.js';
import type { Side } from '../key-difference.js';
import type { KeyPair } from '../key-pairs.js';
import { isSameExpiry, isSameKind, type Rules } from '../rules.js';
import { editItems } from './edit-items.js';
import { editList } from './edit-list.js';
import { editStream } from './edit-stream.js';
import { editString } from './edit-string.js';
import type { Editor } from './editor.js';

const EDITORS: Partial<Record<ValueType, Editor>> = {
  string: editString,
  list: editList,
  set: editItems,
  zset: editItems,
  hash: editItems,
  array: editItems,
  stream: editStream,
};

/** A key that expires this soon may be gone when the patch is run, and an edit would then leave only part of it. */
const EXPIRY_MARGIN = 3_600_000;

/** Writes, difference by difference, the commands that turn A into B. */
export class PatchWriter extends AofWriter {
  readonly ledger = new LossLedger();
  /** B as the target can hold it. The first is read once for each key, and records what is lost. */
  private readonly checked: Dataset;
  private readonly fitted: Dataset;
  private readonly editableFrom = Date.now() + EXPIRY_MARGIN;

  constructor(
    drain: Drain,
    private readonly a: Dataset,
    b: Dataset,
    private readonly rules: Rules,
    private readonly target: Target,
  ) {
    super(drain, { target });
    this.checked = fitToTarget(b, target, 'commands', this.ledger);
    this.fitted = fitToTarget(b, target, 'commands', new LossLedger());
  }

  /** All deletions come first, since a function may have moved from one library to another. */
  writeFunctions(differences: readonly FunctionDifference[]): void {
    for (const { name, before } of differences) if (before) this.batch.command('FUNCTION', 'DELETE', name);
    for (const { after } of differences) if (after) this.batch.command('FUNCTION', 'LOAD', after);
  }

  writeKey({ db, inA, inB }: KeyPair): void {
    const a = inA === undefined ? undefined : (): Entry => this.a.entryAt(db, inA);
    const b =
      inB !== undefined && this.checked.entryAt(db, inB) ? (): Entry => this.fitted.entryAt(db, inB) : undefined;
    if (a || b) this.select(db);
    if (a && b && this.edit(a, b)) return;
    if (b) this.replace(b());
    else if (a) this.batch.command('DEL', a().key);
  }

  finish(): void {
    this.batch.out.flush();
  }

  /** Even a key that A lacks is deleted first, in case the server has one by now. */
  private replace(entry: Entry): void {
    if (entry.value.type !== 'string' || entry.metadata) this.batch.command('DEL', entry.key);
    this.write(entry);
  }

  private edit(a: Side, b: Side): boolean {
    const { batch, rules, target } = this;
    const [before, after] = [{ ...a() }, { ...b() }];
    const editor = EDITORS[after.value.type];
    if (!editor || !isSameKind(before, after) || (before.expireAt ?? Infinity) < this.editableFrom) return false;
    const key = after.key.clone();
    if (!editor({ batch, key, a: () => a().value, b: () => b().value, rules, target })) return false;
    const isDue = !isSameExpiry(before.expireAt, after.expireAt, rules);
    // A hash whose fields have all expired has taken its own expiry with it.
    const mayBeLost = after.value.type === 'hash' && rules.expiryTolerance === 0;
    if (after.expireAt !== undefined && (isDue || mayBeLost)) batch.command('PEXPIREAT', key, after.expireAt);
    else if (isDue) batch.command('PERSIST', key);
    return true;
  }
}
