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
  const more = isCluster ? "Only Valkey 9's clusters have more than one, by cluster-databases. " : '';
  return `${more}Leave it out with --db, or move its keys with \`convert --map-db\`.`;
}

/** Works on many keys at once, so that their commands share round trips. One batch is built while another is answered. */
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

  /** One pass. `act` runs with its key's database selected. */
  async run<Work extends KeyWork>(keys: Iterable<Work>, act: (work: Work) => Promise<void>): Promise<void> {
    try {
      for (const work of keys) {
        if (work.db !== this.db) await this.select(work.db);
        this.batch.push(act(work));
        this.batchBytes += work.size;
        if (this.batch.length >= BATCH_KEYS || this.batchBytes >= BATCH_BYTES) await this.turn();
      }
      await this.sink();
    } finally {
      await Promise.allSettled([this.previous, ...this.batch]);
    }
  }

  private async turn(): Promise<void> {
    const { previous } = this;
    const running = [...this.batch.splice(0), this.check?.()];
    // Even a batch that fails is awaited whole, so that all that it wrote is counted.
    this.previous = Promise.allSettled(running).then(() => Promise.all(running));
    // It may fail while the one before it is still awaited. The next turn meets that failure.
    this.previous.catch(() => {});
    this.batchBytes = 0;
    await previous;
  }

  private async sink(): Promise<void> {
    await this.turn();
    await this.previous;
  }

  private async select(db: number): Promise<void> {
    await this.sink();
    const refusal = await this.router.select(db);
    if (refusal) throw replyError('the server', `database ${db}`, refusal.text, databaseHint(this.router));
    this.db = db;
  }
}
