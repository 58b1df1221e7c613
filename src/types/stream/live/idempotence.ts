import { add, type Int64 } from '../../../base/numbers/integers.js';
import type { Slice } from '../../../base/slice.js';
import { latin1Bytes } from '../../../base/slice.js';
import { DEFAULT_IDEMPOTENCE, type IdempotenceState, type StreamId } from '../state.js';

/** Entry IDs by idempotence ID in latin1, oldest first. It holds 10,000 at the most. */
type Remembered = Map<string, StreamId>;

/** The messages that each producer added lately, so that `XADD ... IDMP` can tell one that is sent again. */
export class Idempotence {
  durationSeconds: number;
  maxSize: number;
  added: Int64;
  duplicates: Int64;
  /** By name in latin1. */
  readonly producers = new Map<string, Remembered>();

  constructor(state: Readonly<IdempotenceState> = DEFAULT_IDEMPOTENCE) {
    this.durationSeconds = state.durationSeconds;
    this.maxSize = state.maxSize;
    this.added = state.added;
    this.duplicates = state.duplicates;
    for (const { name, remembered } of state.producers) {
      const ids = new Map(remembered.map(({ idempotenceId, entryId }) => [idempotenceId.toString('latin1'), entryId]));
      this.producers.set(name.toString('latin1'), ids);
    }
  }

  recall(producer: Slice, idempotenceId: Slice): StreamId | undefined {
    return this.producers.get(producer.toLatin1())?.get(idempotenceId.toLatin1());
  }

  /** The time after which a message with this entry ID no longer counts as a duplicate. */
  lastsUntil(entryId: StreamId): Int64 {
    return add(entryId.ms, this.durationSeconds * 1000);
  }

  remember(producer: Slice, idempotenceId: Slice, entryId: StreamId): void {
    const name = producer.toLatin1();
    const remembered: Remembered = this.producers.get(name) ?? new Map();
    this.producers.set(name, remembered.set(idempotenceId.toLatin1(), entryId));
    this.added = add(this.added, 1);
    if (remembered.size > this.maxSize) remembered.delete(remembered.keys().next().value as string);
  }

  /** Says whether the settings changed, which forgets every message. */
  configure(durationSeconds = this.durationSeconds, maxSize = this.maxSize): boolean {
    if (durationSeconds === this.durationSeconds && maxSize === this.maxSize) return false;
    this.durationSeconds = durationSeconds;
    this.maxSize = maxSize;
    this.producers.clear();
    return true;
  }

  state(): IdempotenceState {
    const producers = Array.from(this.producers, ([name, remembered]) => ({
      name: latin1Bytes(name),
      remembered: Array.from(remembered, ([id, entryId]) => ({ idempotenceId: latin1Bytes(id), entryId })),
    })).sort((a, b) => a.name.compare(b.name));
    const { durationSeconds, maxSize, added, duplicates } = this;
    return { durationSeconds, maxSize, producers, added, duplicates };
  }
}
