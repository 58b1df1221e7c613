import { UsageError, type Warn } from '../../base/errors.js';
import { Slice } from '../../base/slice.js';
import { openPayload } from '../../encoding/rdb/dump-payload.js';
import type { Source } from '../../io/input/source.js';
import type { KeyFilter } from '../../model/dataset.js';
import { blankEntry } from '../../model/entry.js';
import { libraryName } from '../../model/library.js';
import { targetHas, targetName } from '../../model/target.js';
import { BOUND_FLAGS, BOUND_NAMES } from '../../pipeline/key-bounds.js';
import { listTests, testsFor } from '../../pipeline/selection.js';
import { ErrorReply } from '../../remote/connection.js';
import { RefusedError } from '../../remote/remote-error.js';
import type { Router } from '../../remote/router.js';
import { listGuard } from '../../types/list/patch-guard.js';
import { winnerUnder } from '../convert/merge.js';
import { takesPayloads } from './capabilities.js';
import { sendToPrimaries } from './module-items.js';
import { countError, countWritten, describeErrors, PushError } from './outcome.js';
import { type KeyPatch, type PatchCommand, PatchReader } from './patch-reader.js';
import { Pipeline } from './pipeline.js';
import type { PushContext, Pusher, PushOptions } from './pusher.js';
import { errorsAmong, runAsTransaction, runInOrder } from './write-key.js';

/** The commands that replace or delete a key, whatever its previous value. */
const WHOLE_WRITES = new Set(['del', 'set', 'restore']);
const GONE = 'the key that the patch edits is gone, and the edit alone would make only part of it';
const MOVED = 'the list has changed since the patch was made, so its indexes no longer hold (see diff --whole-lists)';
const REMAKE_HINT = 'Make the patch again from the server as it is now: `redis-tool diff URL GOOD --patch FILE`.';

function refuseInapplicableOptions({ name }: Source, options: PushOptions): void {
  const { onConflict = 'last', clock = 'snapshot' } = options;
  const given: Record<string, unknown> = {
    [`--on-conflict ${onConflict}`]: winnerUnder(onConflict) !== 'last',
    '--map-db': options.mapDb?.length,
    '--rename-prefix': options.renamePrefix?.length,
    '--drop-expiry': options.dropExpiry,
    '--type': options.type,
    ...Object.fromEntries(BOUND_NAMES.map((bound) => [BOUND_FLAGS[bound], options[bound] !== undefined])),
    '--drop-modules': options.dropModules,
    '--clock': clock !== 'snapshot',
    '--until': options.until !== undefined,
    '--before': options.before !== undefined,
    '--skip': options.skip,
    '--skip-command': options.skipCommands,
    '--allow-loss': options.allowLoss,
  };
  const flag = Object.keys(given).find((each) => given[each]);
  if (flag === undefined) return;
  throw new UsageError(`${flag} does not apply to a patch, whose commands change the keys that the server has`, {
    file: name,
    hint: 'Leave it out. --db, --match, --exclude, --regex, --keys-from and --slots choose among the keys of a patch.',
  });
}

/**
 * Why the server's key is not the one that the patch was made for, as far as that can be told cheaply. Undefined if it
 * seems to be.
 */
async function mismatch(router: Router, { key, commands, guard }: KeyPatch): Promise<string | undefined> {
  if (WHOLE_WRITES.has(commands[0].command.name)) return undefined;
  const ends = guard === undefined ? [] : [0, -1].map((index) => router.send(key, ['LINDEX', key, index]));
  const replies = await Promise.all([router.send(key, [guard === undefined ? 'EXISTS' : 'LLEN', key]), ...ends]);
  const [error] = errorsAmong(replies);
  if (error !== undefined) return error;
  const [count, first, last] = replies as [number, Buffer | null, Buffer | null];
  if (count === 0) return GONE;
  return guard === undefined || (first && last && guard === listGuard(count, first, last)) ? undefined : MOVED;
}

const methodOf = ({ commands }: KeyPatch): 'restore' | 'commands' =>
  commands[0].command.name === 'restore' ? 'restore' : 'commands';

function libraryOf({ command, request }: PatchCommand): string | undefined {
  const word = request.at(-1) as Buffer;
  return command.name === 'function|load' ? libraryName(word) : word.toString('latin1');
}

/** Runs a patch's commands on the keys that the server has. */
export class PatchPusher implements Pusher<KeyPatch> {
  readonly sampleKey: Buffer;
  readonly rerunHint = `What was written stays. ${REMAKE_HINT}`;
  /** The commands on function libraries, which are all known only at the end of a pass. */
  private functions: PatchCommand[] = [];
  private moduleItems: PatchCommand[] = [];
  private readonly inFlight = new Map<string, Promise<void>>();

  private constructor(
    private readonly source: Source,
    private readonly options: PushOptions,
    private readonly warn: Warn,
    private readonly filters: readonly KeyFilter[],
  ) {
    const [first] = this.keys();
    this.sampleKey = first?.key ?? Buffer.alloc(0);
  }

  static async open(source: Source, options: PushOptions, warn: Warn): Promise<PatchPusher> {
    refuseInapplicableOptions(source, options);
    return new PatchPusher(source, options, warn, [...testsFor(options), ...(await listTests(options))]);
  }

  async analyse(context: PushContext): Promise<number> {
    const { router, result } = context;
    const payloadVersions = new Set<number>();
    let totalBytes = 0;
    await new Pipeline(router).run(this.keys(), async (patch) => {
      totalBytes += patch.size;
      for (const each of patch.commands) this.checkCommand(context, each, payloadVersions);
      // A dry run cannot predict what an earlier patch in the same file will have done to the key.
      const problem = result.dryRun && !patch.isOfLaterPatch ? await mismatch(router, patch) : undefined;
      if (problem === undefined) countWritten(result, methodOf(patch));
      else countError(result.errors, problem, patch);
    });
    for (const each of this.functions) this.checkCommand(context, each, payloadVersions);
    for (const version of payloadVersions) {
      if (this.options.restore !== false && (await takesPayloads(router, this.sampleKey, version))) continue;
      throw this.unsupported(context, `RESTORE, with payloads of RDB version ${version}`);
    }
    result.moduleItems = this.moduleItems.length;
    result.functions = new Set(this.functions.map(libraryOf)).size;
    if (this.filters.length > 0 && totalBytes === 0) this.warn('no key of the patch matches the filters');
    if (result.errors.length === 0) return totalBytes;
    throw new PushError('rejected', `not all would be written:${describeErrors(result)}`, result, REMAKE_HINT);
  }

  async writeFunctions({ router, result }: PushContext): Promise<void> {
    const failed = new Set<string | undefined>();
    for (const primary of router.primaries) {
      for (const each of this.functions) {
        const reply = await primary.send(each.request);
        if (!(reply instanceof ErrorReply)) continue;
        countError(result.errors, reply.text);
        failed.add(libraryOf(each));
      }
    }
    result.functions -= failed.size;
    const requests = this.moduleItems.map(({ request }) => request);
    for (const error of await sendToPrimaries(router, requests)) countError(result.errors, error);
  }

  *keys(): Iterable<KeyPatch> {
    const { filters, warn } = this;
    const reader = new PatchReader(this.source, { allowTruncated: this.options.allowTruncated, warn });
    const entry = blankEntry();
    for (const patch of reader.keys()) {
      Object.assign(entry, { db: patch.db, key: Slice.of(patch.key) });
      if (filters.every((filter) => filter(entry))) yield patch;
    }
    if (filters.length === 0) this.moduleItems = reader.moduleItems;
    else if (reader.moduleItems.length > 0) warn('only the chosen keys are patched, so indexes are left as they are');
    if (filters.length === 0) this.functions = reader.functions;
    else if (reader.functions.length > 0) warn('only the chosen keys are patched, so functions are left as they are');
  }

  /** Waits for earlier writes of the same key, since concatenated patches may name a key twice. */
  async writeKey(context: PushContext, patch: KeyPatch): Promise<void> {
    const { inFlight } = this;
    const name = patch.key.toString('latin1');
    const apply = (): Promise<void> => this.apply(context, patch);
    const work = inFlight.get(name)?.then(apply) ?? apply();
    inFlight.set(name, work);
    await work;
    if (inFlight.get(name) === work) inFlight.delete(name);
  }

  private async apply({ router, server, result }: PushContext, patch: KeyPatch): Promise<void> {
    const { key, size, commands } = patch;
    const problem = await mismatch(router, patch);
    const steps = commands.map(({ request }) => request);
    const run = size <= server.maxTransaction ? runAsTransaction : runInOrder;
    const errors = problem === undefined ? (await run(router, key, steps)).errors : [problem];
    if (errors.length === 0) countWritten(result, methodOf(patch));
    for (const error of errors) countError(result.errors, error, patch);
  }

  /**
   * Throws if the server cannot run a command. The RDB version of a RESTORE is added to `payloadVersions`, to be
   * probed.
   */
  private checkCommand(context: PushContext, { command, request }: PatchCommand, payloadVersions: Set<number>): void {
    const { target, maxWord } = context.server;
    if (command.since && !targetHas(target, command.since)) throw this.unsupported(context, command.name.toUpperCase());
    if (request.some((word) => (word as Buffer).length > maxWord)) {
      throw this.unsupported(context, `an argument of more than ${maxWord} bytes (see proto-max-bulk-len)`);
    }
    const payload = command.name === 'restore' ? openPayload(Slice.of(request[3] as Buffer)) : undefined;
    if (payload) payloadVersions.add(payload.version);
  }

  private unsupported({ server }: PushContext, need: string): RefusedError {
    return new RefusedError(`nothing was written, because the patch needs what cannot be used here: ${need}`, {
      hint: `If the patch is for another server, make it again with \`diff --target ${targetName(server.target)}\`.`,
    });
  }
}
