import { fitToTarget } from '../../formats/fit-to-target.js';
import type { Entry } from '../../model/entry.js';
import { countKey, LossLedger } from '../../model/losses.js';
import { targetName } from '../../model/target.js';
import { ErrorReply } from '../../remote/connection.js';
import { replyError } from '../../remote/remote-error.js';
import type { Router } from '../../remote/router.js';
import { usedDatabases } from '../../remote/server-facts.js';
import type { Data } from '../../sources/open-data.js';
import type { ConflictPolicy } from '../convert/merge.js';
import type { Capabilities } from './capabilities.js';
import { type KeyPlan, KeyPlanner } from './key-planner.js';
import { type LibraryLoad, loadLibrary, planLibraries } from './libraries.js';
import { countError, type Pushed } from './outcome.js';
import { Pipeline } from './pipeline.js';
import { writeKey } from './write-key.js';

const APPEARED = 'the key appeared on the server after it was checked, and was left as it is';

/** The two passes of a push: one that only looks, and one that writes. */
export class Pusher {
  /** After `survey` what would happen, and from the start of `write` what has happened. */
  readonly result: Pushed;
  /** The libraries that a server has with other code. */
  readonly libraryConflicts = new Set<string | undefined>();
  private libraries: LibraryLoad[] = [];
  private totalBytes = 0;
  private readonly pipeline: Pipeline;
  private readonly onConflict: ConflictPolicy;

  constructor(
    private readonly data: Data,
    private readonly router: Router,
    private readonly server: Capabilities,
    { url, onConflict, dryRun }: { url: string; onConflict: ConflictPolicy; dryRun: boolean },
  ) {
    this.onConflict = onConflict;
    this.pipeline = new Pipeline(router);
    this.result = {
      source: data.source.name,
      url,
      target: targetName(server.target),
      dryRun,
      keys: 0,
      restored: 0,
      built: 0,
      conflicts: { count: 0, examples: [] },
      expired: 0,
      functions: 0,
      errors: [],
      losses: [],
    };
  }

  /** Finds the conflicts, the losses and the databases that the server lacks. */
  async survey(): Promise<void> {
    const { result, router, onConflict } = this;
    const used = await Promise.all(router.primaries.map(usedDatabases));
    const ledger = new LossLedger();
    const codes = await this.pass(ledger, async (plan) => {
      this.totalBytes += plan.size;
      const isTaken = used.some((databases) => databases?.includes(plan.db) ?? true) && (await this.exists(plan));
      if (isTaken) countKey(result.conflicts, plan);
      if (!isTaken || onConflict === 'last') this.countWritten(plan);
    });
    result.losses = ledger.all;
    const loads = await planLibraries(router.primaries, codes);
    for (const { name, isConflict } of loads) if (isConflict) this.libraryConflicts.add(name);
    this.libraries = loads.filter(({ isConflict }) => !isConflict || onConflict === 'last');
    result.functions = new Set(this.libraries.map(({ name }) => name)).size;
  }

  async write(progress: (done: number, total: number) => void): Promise<void> {
    const { result, router, onConflict } = this;
    Object.assign(result, { keys: 0, restored: 0, built: 0 });
    await this.loadLibraries();
    let doneBytes = 0;
    await this.pass(new LossLedger(), async (plan) => {
      const outcome = await writeKey(router, plan, onConflict === 'last');
      if (outcome === 'written') this.countWritten(plan);
      else if (outcome !== 'taken') for (const { text } of outcome) countError(result.errors, text, plan);
      else if (onConflict === 'error') countError(result.errors, APPEARED, plan);
      doneBytes += plan.size;
      progress(doneBytes, this.totalBytes);
    });
  }

  /** Returns the function libraries, which are all known only at the end. */
  private async pass(ledger: LossLedger, act: (plan: KeyPlan) => Promise<void>): Promise<Buffer[]> {
    const { data, server, result } = this;
    const { target, now } = server;
    const keepEncodings = targetName(data.writer) === targetName(target);
    const planner = new KeyPlanner(server, { target, keepEncodings }, ledger);
    const fitted = fitToTarget(data.dataset, target, 'commands', ledger);
    let expired = 0;
    const planFor = (entry: Entry): KeyPlan | undefined => {
      if (entry.expireAt === undefined || entry.expireAt > now) return planner.plan(entry);
      expired++;
      return undefined;
    };
    await this.pipeline.run(fitted, planFor, act);
    result.expired = expired;
    return fitted.extras.functions;
  }

  private async exists({ key }: KeyPlan): Promise<boolean> {
    const reply = await this.router.send(['EXISTS', key]);
    if (!(reply instanceof ErrorReply)) return reply === 1;
    throw Object.assign(replyError('the server', 'EXISTS', reply.text), { place: { key } });
  }

  private async loadLibraries(): Promise<void> {
    const failed = new Set<string | undefined>();
    for (const library of this.libraries) {
      const error = await loadLibrary(library);
      if (error === undefined) continue;
      countError(this.result.errors, error);
      failed.add(library.name);
    }
    this.result.functions -= failed.size;
  }

  private countWritten({ method }: KeyPlan): void {
    this.result.keys++;
    this.result[method === 'restore' ? 'restored' : 'built']++;
  }
}
