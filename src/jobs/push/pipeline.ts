import type { KeyName } from '../../model/losses.js';
import { replyError } from '../../remote/remote-error.js';
import type { Router } from '../../remote/router.js';

const BATCH_KEYS = 512;
const BATCH_BYTES = 4 * 2 ** 20;

/** What there is to do for one key. */
export interface KeyWork extends KeyName {
  /** The bytes of its payload or its commands. */
  size: number;
  /** Until when the key is sure to exist once that is done, in Unix milliseconds. */
  lastsUntil: number;
}

function databaseHint({ isCluster }: Router): string {
  const more = isCluster ? 'A cluster has only database 0, unless it is Valkey 9 with cluster-databases. ' : '';
  return `${more}Choose other databases with --db, or send its keys to another with --map-db FROM:TO.`;
}

/**
 * Works on many keys at once, so that their commands share round trips. One batch is built while the server answers the
 * previous one.
 */
export class Pipeline {
  private db: number | undefined = undefined;
  private batch: Promise<void>[] = [];
  private batchBytes = 0;
  private previous: Promise<unknown> | undefined;

  /** `check` runs along with each batch, and ends the pass if it rejects. */
  constructor(
    private readonly router: Router,
    private readonly check?: () => Promise<void>,
  ) {}

  /** Calls `act` for each key, with the key's database selected. */
  async run<Work extends KeyWork>(keys: Iterable<Work>, act: (work: Work) => Promise<void>): Promise<void> {
    try {
      for (const work of keys) {
        if (work.db !== this.db) await this.select(work.db);
        this.batch.push(act(work));
        this.batchBytes += work.size;
        if (this.batch.length >= BATCH_KEYS || this.batchBytes >= BATCH_BYTES) await this.nextBatch();
      }
      await this.flush();
    } finally {
      await Promise.allSettled([this.previous, ...this.batch]);
    }
  }

  /** Closes the current batch, and waits for the previous one. */
  private async nextBatch(): Promise<void> {
    const { previous } = this;
    const running = [...this.batch.splice(0), this.check?.()];
    // Even a batch that fails is awaited whole, so that all that it wrote is counted.
    this.previous = Promise.allSettled(running).then(() => Promise.all(running));
    // It may fail while the batch before it is still awaited. The next call awaits it, and throws that failure.
    this.previous.catch(() => {});
    this.batchBytes = 0;
    await previous;
  }

  private async flush(): Promise<void> {
    await this.nextBatch();
    await this.previous;
  }

  private async select(db: number): Promise<void> {
    await this.flush();
    const refusal = await this.router.select(db);
    if (refusal) throw replyError('the server', `database ${db}`, refusal.text, databaseHint(this.router));
    this.db = db;
  }
}
