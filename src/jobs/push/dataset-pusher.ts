import { printable } from '../../base/printable.js';
import { fitToTarget } from '../../formats/fit-to-target.js';
import { beginsWithSnapshot } from '../../io/input/recognise.js';
import { describeEntries } from '../../model/dataset.js';
import { countKey, describeKeys, LossLedger } from '../../model/losses.js';
import { targetName } from '../../model/target.js';
import type { Data } from '../../pipeline/open-data.js';
import { usedDatabases } from '../../remote/server-facts.js';
import { auxItems } from '../../types/modules/aux-items.js';
import type { AuxItem } from '../../types/modules/module-type.js';
import { convertModules } from '../common/convert-modules.js';
import { namedRecipient, type Recipient } from '../common/recipient.js';
import { reportLosses } from '../common/report-losses.js';
import { winnerUnder } from '../convert/merge.js';
import { type KeyPlan, KeyPlanner } from './key-planner.js';
import { type LibraryLoad, loadLibrary, planLibraries } from './libraries.js';
import type { ItemLoad } from './module-items.js';
import { loadItems, planItems } from './module-items.js';
import { countError, countWritten, PushError } from './outcome.js';
import { Pipeline } from './pipeline.js';
import type { PushContext, Pusher } from './pusher.js';
import { keyExists, writeKey } from './write-key.js';

const APPEARED = 'the key appeared on the server after it was checked, and was left as it is';
const NOT_A_PATCH =
  'this file of commands is not marked as a patch, so it is replayed on an empty database and the resulting keys are ' +
  'pushed: with --on-conflict replace, whole keys will be replaced by just what the file writes to them';
const CONFLICT_HINT = "Pass --on-conflict keep to keep the server's, or --on-conflict replace to replace them.";
const COMMANDS_CONFLICT_HINT =
  "Pass --on-conflict keep to keep the server's. With --on-conflict replace whole keys will be replaced, and lose " +
  "all that this file does not write. To run its commands on the server's keys, use `redis-cli --pipe`.";

/** Writes each key of a dataset whole. */
export class DatasetPusher implements Pusher<KeyPlan> {
  readonly sampleKey: Buffer;
  readonly rerunHint = 'What was written stays. Once the cause is gone, run it again with --on-conflict replace.';
  /**
   * Whether the source is a file of commands with no base. It may hold only changes, as one part of a log does, or a
   * patch from before patches were marked.
   */
  private readonly isBareCommands: boolean;
  /** The function libraries, which are all known only at the end of a pass. */
  private codes: Buffer[] = [];
  private libraries: LibraryLoad[] = [];
  private items: AuxItem[] = [];
  private itemLoads: ItemLoad[] = [];
  /** The server that `--target` names. Without one, the server's own replies say what it cannot load. */
  private named: Recipient | undefined = undefined;

  constructor(private readonly data: Data) {
    const { source, dataset } = data;
    this.sampleKey = dataset.entries().next()?.key.toBuffer() ?? Buffer.alloc(0);
    this.isBareCommands = source.format === 'aof' && !beginsWithSnapshot(source.parts[0]);
  }

  /** Finds damage, the conflicts, the losses and the databases that the server lacks. */
  async analyse(context: PushContext): Promise<number> {
    const { router, server, result, options, warn } = context;
    const { allowLoss, onWarning } = options;
    const onConflict = winnerUnder(options.onConflict);
    if (this.isBareCommands) warn(NOT_A_PATCH);
    if (options.target !== undefined) this.named = await namedRecipient(options.target, 'commands');
    const used = await Promise.all(router.primaries.map(usedDatabases));
    const ledger = new LossLedger();
    let totalBytes = 0;
    await new Pipeline(router).run(this.keys(context, ledger), async (plan) => {
      totalBytes += plan.size;
      const mayBeTaken = used.some((databases) => databases?.includes(plan.db) ?? true);
      const isTaken = mayBeTaken && (await keyExists(router, plan.key));
      if (isTaken) countKey(result.conflicts, plan);
      if (!isTaken || onConflict === 'last') countWritten(result, plan.method);
    });
    this.data.references.addLosses(ledger);
    const itemLoads = await planItems(router, this.items, ledger);
    this.itemLoads = itemLoads.filter(({ isConflict }) => !isConflict || onConflict === 'last');
    result.moduleItems = new Set(this.itemLoads.map(({ item }) => item)).size;
    result.losses = ledger.all;
    const loads = await planLibraries(router.primaries, this.codes);
    this.libraries = loads.filter(({ isConflict }) => !isConflict || onConflict === 'last');
    result.functions = new Set(this.libraries.map(({ name }) => name)).size;
    reportLosses(result.losses, server.target, allowLoss, onWarning);
    if (result.expired > 0) {
      onWarning?.(`keys left out, since they have expired by the server's clock: ${result.expired}`);
    }
    if (onConflict === 'error') this.refuseConflicts(context, loads, itemLoads);
    return totalBytes;
  }

  async writeFunctions({ router, result }: PushContext): Promise<void> {
    const failed = new Set<string | undefined>();
    for (const library of this.libraries) {
      const error = await loadLibrary(library);
      if (error === undefined) continue;
      countError(result.errors, error);
      failed.add(library.name);
    }
    result.functions -= failed.size;
    for (const error of await loadItems(router, this.itemLoads)) countError(result.errors, error);
  }

  *keys({ server, result }: PushContext, ledger = new LossLedger()): Iterable<KeyPlan> {
    const { data } = this;
    const { target, now } = server;
    const keepEncodings = targetName(data.writer) === targetName(target);
    const planner = new KeyPlanner(server, { target, keepEncodings }, ledger);
    const fitted =
      this.named?.fit(data.dataset, ledger) ??
      fitToTarget(convertModules(data.dataset, target, ledger), target, 'commands', ledger);
    let expired = 0;
    const plans = describeEntries(fitted, (entry) => {
      if (entry.expireAt === undefined || entry.expireAt > now) return planner.plan(entry);
      expired++;
      return undefined;
    });
    for (const plan of plans) if (plan) yield plan;
    result.expired = expired;
    this.codes = fitted.extras.functions;
    this.items = auxItems(fitted.extras.moduleAux);
  }

  async writeKey({ router, server, result, options }: PushContext, plan: KeyPlan): Promise<void> {
    const onConflict = winnerUnder(options.onConflict);
    const outcome = await writeKey(router, server, plan, onConflict === 'last');
    if (outcome === 'written') countWritten(result, plan.method);
    else if (outcome !== 'taken') for (const text of outcome) countError(result.errors, text, plan);
    else if (onConflict === 'error') countError(result.errors, APPEARED, plan);
  }

  private refuseConflicts(
    { result }: PushContext,
    loads: readonly LibraryLoad[],
    itemLoads: readonly ItemLoad[],
  ): void {
    const items = new Set(itemLoads.filter(({ isConflict }) => isConflict).map(({ item }) => item));
    const libraries = new Set(loads.filter(({ isConflict }) => isConflict).map(({ name }) => name));
    const found = [
      result.conflicts.count > 0 && `\n  keys: ${describeKeys(result.conflicts)}`,
      libraries.size > 0 && `\n  function libraries with other code: ${[...libraries].join(', ')}`,
      ...[...items].map(({ kind, name }) => `\n  the ${kind} ${printable(name)}`),
    ].filter(Boolean);
    if (found.length === 0) return;
    throw new PushError(
      'conflict',
      `nothing was written, because the server already has:${found.join('')}`,
      { ...result, keys: 0, restored: 0, built: 0, functions: 0, moduleItems: 0 },
      this.isBareCommands ? COMMANDS_CONFLICT_HINT : CONFLICT_HINT,
    );
  }
}
