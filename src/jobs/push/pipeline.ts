import type { Dataset } from '../../model/dataset.js';
import type { Entry } from '../../model/entry.js';
import { ErrorReply } from '../../remote/connection.js';
import { RefusedError, replyError } from '../../remote/remote-error.js';
import type { Router } from '../../remote/router.js';
import type { KeyPlan } from './key-planner.js';

const BATCH_KEYS = 512;
const BATCH_BYTES = 4 * 2 ** 20;

/** Works on many keys at once, so that their commands share round trips. One batch is built while another is answered. */
export class Pipeline {
  private db = 0;
  private batch: Promise<void>[] = [];
  private batchBytes = 0;
  private previous: Promise<unknown> | undefined;

  constructor(private readonly router: Router) {}

  /** One pass over a dataset. `act` runs with its key's database selected. */
  async run(
    dataset: Dataset,
    planFor: (entry: Entry) => KeyPlan | undefined,
    act: (plan: KeyPlan) => Promise<void>,
  ): Promise<void> {
    const cursor = dataset.entries();
    try {
      for (let entry = cursor.next(); entry; entry = cursor.next()) {
        const plan = planFor(entry);
        if (!plan) continue;
        if (plan.db !== this.db) await this.select(plan.db);
        this.batch.push(act(plan));
        this.batchBytes += plan.size;
        if (this.batch.length >= BATCH_KEYS || this.batchBytes >= BATCH_BYTES) await this.turn();
      }
      await this.drain();
    } finally {
      await Promise.allSettled([this.previous, ...this.batch]);
    }
  }

  private async turn(): Promise<void> {
    const { previous } = this;
    this.previous = Promise.all(this.batch.splice(0));
    // It may fail while the one before it is still awaited. The next turn meets that failure.
    this.previous.catch(() => {});
    this.batchBytes = 0;
    await previous;
  }

  private async drain(): Promise<void> {
    await this.turn();
    await this.previous;
  }

  private async select(db: number): Promise<void> {
    await this.drain();
    const hint = 'Leave it out with --db, or move its keys with `convert --map-db`.';
    if (this.router.isCluster) {
      throw new RefusedError(`the source uses database ${db}, which a cluster lacks`, { hint });
    }
    const reply = await this.router.send(['SELECT', db]);
    if (reply instanceof ErrorReply) throw replyError('the server', `database ${db}`, reply.text, hint);
    this.db = db;
  }
}
