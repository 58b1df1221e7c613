// Takes keys through the server a batch at a time: read all, decide, sync the undo file, write all, and start over with
// those that a client wrote meanwhile.

import { ToolError } from '../../base/errors.js';
import { replyError } from '../../remote/remote-error.js';
import type { Router } from '../../remote/router.js';
import { countError } from '../push/outcome.js';
import { errorsAmong } from '../push/write-key.js';
import type { Committer } from './commit.js';
import type { Decision } from './decision.js';
import type { KeyRevert } from './key-revert.js';
import type { Reverted, RevertedKey } from './outcome.js';
import type { UndoFile, UndoRecord } from './undo-file.js';

/** What only `--apply` has. */
export interface Writer {
  committer: Committer;
  undo: UndoFile | undefined;
}

const MAX_RETRIES = 200;
const BUSY = 'clients kept changing it faster than it could be reverted';

/** Unlike `Promise.all`, it waits for all even if one fails, so that every write that is answered gets counted. */
async function settled<T>(promises: Promise<T>[]): Promise<T[]> {
  await Promise.allSettled(promises);
  return Promise.all(promises);
}

export class Reverter {
  constructor(
    private readonly router: Router,
    private readonly writer: Writer | undefined,
    private readonly result: Reverted,
    private readonly onKey: (key: RevertedKey) => void,
  ) {}

  /** The keys are all of one database. */
  async run(batch: readonly KeyRevert[]): Promise<void> {
    const [{ db }] = batch;
    const refusal = await this.router.select(db);
    if (refusal)
      throw replyError('the server', `database ${db}`, refusal.text, 'Choose the other databases with --db.');
    const rows = new Map<KeyRevert, RevertedKey>();
    let left = batch;
    try {
      for (let retries = 0; left.length > 0 && retries <= MAX_RETRIES; retries++) {
        left = await this.attempt(left, retries, rows);
      }
      for (const each of left) rows.set(each, this.countBusy(each));
    } finally {
      for (const each of batch) if (rows.has(each)) this.onKey(rows.get(each) as RevertedKey);
    }
  }

  /** Returns the keys that have to be read again. */
  private async attempt(
    keys: readonly KeyRevert[],
    retries: number,
    rows: Map<KeyRevert, RevertedKey>,
  ): Promise<KeyRevert[]> {
    const { router, writer } = this;
    const readings = await settled(
      keys.map(({ key, reads }) => Promise.all(reads.map((read) => router.send(key, read)))),
    );
    const decisions = keys.map((each, at) => this.decide(each, readings[at], retries));
    const records = decisions.map((decision, at): UndoRecord | undefined =>
      typeof decision === 'object' && decision.writes.length > 0
        ? writer?.undo?.add(keys[at].db, decision.undoing)
        : undefined,
    );
    writer?.undo?.sync();
    const isLeft = await settled(
      keys.map(async (each, at) => {
        const decision = decisions[at];
        if (typeof decision !== 'object') return decision === 'outdated';
        const outcome =
          writer && decision.writes.length > 0 ? await writer.committer.commit(each.key, decision) : 'written';
        if (typeof outcome === 'object') countError(this.result.errors, outcome.error, each);
        else if (outcome === 'written') this.count(each, decision, rows);
        else if (records[at]) writer?.undo?.withdraw(records[at]);
        return outcome === 'outdated';
      }),
    );
    return keys.filter((_, at) => isLeft[at]);
  }

  private decide(each: KeyRevert, replies: readonly unknown[], retries: number): Decision | 'outdated' | 'failed' {
    const errors = errorsAmong(replies);
    const refusal = errors.find((error) => !/^WRONGTYPE|wrong Redis type/.test(error));
    try {
      if (refusal !== undefined) throw new ToolError(refusal);
      return (
        (errors.length === 0 || each.isOfOtherType(replies) ? each.decide(replies, retries) : undefined) ?? 'outdated'
      );
    } catch (error) {
      // Damage in a source ends the run. Any other trouble concerns only this key.
      if (!(error instanceof ToolError) || error.place.file !== undefined) throw error;
      countError(this.result.errors, error.message, each);
      return 'failed';
    }
  }

  private count(each: KeyRevert, { counts, changes, expires }: Decision, rows: Map<KeyRevert, RevertedKey>): void {
    const { result } = this;
    const { revert: reverted, conflict: conflicts } = counts;
    result.reverted += Number(reverted > 0);
    result.conflicts += Number(conflicts > 0);
    result.expired += Number(expires);
    if (reverted + conflicts === 0) result.unchanged++;
    else rows.set(each, { db: each.db, key: each.key, reverted, conflicts, changes });
  }

  private countBusy({ db, key }: KeyRevert): RevertedKey {
    this.result.conflicts++;
    const sides = { good: undefined, bad: undefined, live: undefined };
    return {
      db,
      key,
      reverted: 0,
      conflicts: 1,
      changes: [{ action: 'conflict', part: 'key', path: '$', ...sides, reason: BUSY }],
    };
  }
}
