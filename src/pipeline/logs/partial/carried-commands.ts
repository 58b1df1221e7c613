// The commands of a module that we do not know cannot be run, but a rewrite can carry them. Each may touch any key that
// its arguments name. Those keys, and all that later commands tie to them, are written as they were before the first
// such command, and every later command on them is carried too.

import type { Slice } from '../../../base/slice.js';
import { createEngine } from '../../../commands/create-engine.js';
import type { ByteSink } from '../../../cursors/byte-writer.js';
import { ByteWriter } from '../../../cursors/byte-writer.js';
import { CommandBatch } from '../../../encoding/resp/command-batch.js';
import { RenamedCommands } from '../../../encoding/resp/renamed-commands.js';
import type { Client, Command } from '../../../engine/client.js';
import type { Args } from '../../../engine/command-spec.js';
import { keyPositions } from '../../../engine/command-spec.js';
import type { Engine } from '../../../engine/engine.js';
import type { Source } from '../../../io/input/source.js';
import type { CarriedNames } from '../log-commands.js';
import { MODULE_COMMAND } from '../log-commands.js';
import type { ReplayOptions } from '../replay.js';
import { replay } from '../replay.js';
import { reachOf } from './command-reach.js';
import { anchorOf, hashOfName, KeyTies } from './key-sets.js';
import { skipBase } from './log-base.js';
import { ReachGuard } from './reach-guard.js';

/** All carried keys are tied to this. */
const CARRIED = 0x5bd1e995;

export class CarryPlan {
  /** The unknown commands' names, in upper case, and how often each occurs. */
  readonly names = new Map<string, number>();
  /** Whether every command from the first unknown one on is carried, since a script or a rule may reach any key. */
  carriesAll = false;
  /** Whether a flush or a swap is carried. The other keys must then come after it in the output. */
  hasFlushes = false;
  private readonly ties = new KeyTies();

  private constructor(readonly carried: CarriedNames) {}

  /** Takes a pass that runs no command. */
  static of(source: Source, options: ReplayOptions, carried: CarriedNames): CarryPlan {
    const plan = new CarryPlan(carried);
    const { ties } = plan;
    /** The commands that reach keys which they do not name, by their anchors. */
    const farReaching = new Set<number>();
    let hasBegun = false;
    replay(source, createEngine(source.config), {
      ...options,
      warn(): void {},
      carried,
      readBase: (reader, input) => skipBase(source, reader, input),
      intercept(_client, command, args): boolean {
        hasBegun ||= command === MODULE_COMMAND;
        if (!hasBegun) return true;
        if (command === MODULE_COMMAND) plan.count(args[0]);
        const anchor = command === MODULE_COMMAND ? CARRIED : anchorOf(command, args);
        for (const at of keyPositions(command, args)) ties.tie(anchor, hashOfName(args[at]));
        const reach = reachOf(command, args);
        plan.hasFlushes ||= reach === 'databases' || reach === 'slots';
        if (reach === 'unnamed' || command.name.startsWith('ts.')) farReaching.add(anchor);
        return true;
      },
    });
    plan.carriesAll = [...farReaching].some((anchor) => plan.carries(anchor));
    return plan;
  }

  carries(hash: number): boolean {
    return this.carriesAll || this.ties.rootOf(hash) === this.ties.rootOf(CARRIED);
  }

  private count(word: Slice): void {
    const name = word.toLatin1().toUpperCase();
    this.names.set(name, (this.names.get(name) ?? 0) + 1);
  }
}

/** Sorts a replay's commands into those that are run and those that are carried. */
export class CommandCarrier {
  readonly batch: CommandBatch;
  private guard: ReachGuard | undefined = undefined;
  private db: number | undefined = undefined;

  /** The carried commands go to `sink`. */
  constructor(
    private readonly plan: CarryPlan,
    { config }: Source,
    sink: ByteSink,
  ) {
    this.batch = new CommandBatch(new ByteWriter(sink), RenamedCommands.of(config));
  }

  /** Whether a command that was run has reached a carried key. The plan must then carry all. */
  get hasMissed(): boolean {
    return (this.guard?.misses.size ?? 0) > 0;
  }

  /** As a replay's `intercept`. */
  readonly intercept = (client: Client, command: Command, args: Args): boolean => {
    const { plan } = this;
    if (command === MODULE_COMMAND) this.guard ??= new ReachGuard(client.engine, (hash) => !plan.carries(hash));
    if (!this.guard) return false;
    const reach = reachOf(command, args);
    const isOnAllKeys = reach === 'databases' || reach === 'slots';
    const isCarried =
      plan.carriesAll ||
      command === MODULE_COMMAND ||
      (reach !== 'none' && !isOnAllKeys && plan.carries(anchorOf(command, args)));
    if (isCarried || isOnAllKeys) this.write(client, command, args);
    if (!isCarried) this.guard.watch(command, args);
    return isCarried;
  };

  /** Timestamps are left out: the compacted keys have no history, so no earlier time can be restored. */
  private write({ dbIndex, engine }: Client, { name }: Command, args: Args): void {
    const { batch } = this;
    if (dbIndex !== this.db) batch.command('SELECT', dbIndex);
    this.db = dbIndex;
    // The EVAL that cached a script may be among the commands that are compacted.
    const script = name === 'evalsha' ? (engine as Engine).scripting.scripts.find(args[1].toLatin1()) : undefined;
    if (script) batch.commandOf(['EVAL', script.body, ...args.slice(2)]);
    else batch.commandOf([args[0].toLatin1(), ...args.slice(1)]);
  }
}

/** An `intercept` that leaves an engine as it was before the first unknown command. */
export function untilModuleCommand(): NonNullable<ReplayOptions['intercept']> {
  let hasBegun = false;
  return (_client, command) => {
    hasBegun ||= command === MODULE_COMMAND;
    return hasBegun;
  };
}
