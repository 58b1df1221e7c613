import type { Warn } from '../../base/errors.js';
import { locate, type Place } from '../../base/errors.js';
import { Slice } from '../../base/slice.js';
import type { ByteReader } from '../../cursors/byte-reader.js';
import { KEYDB_VERSION } from '../../encoding/rdb/constants.js';
import { UnreadReplies } from '../../encoding/resp/unread-replies.js';
import { Client } from '../../engine/client.js';
import type { Args, Command } from '../../engine/command.js';
import type { Engine } from '../../engine/engine.js';
import { addExtras, BulkLoader, reserveKeys } from '../../engine/loading.js';
import type { Gap } from '../../formats/aof/annotations.js';
import type { CommandsAhead } from '../../formats/aof/commands-ahead.js';
import { CheckingCursor } from '../../formats/entry-checker.js';
import { RdbReader } from '../../formats/rdb/rdb-reader.js';
import { type SnapshotFacts, savedAt } from '../../formats/rdb/snapshot-facts.js';
import type { Input } from '../../io/input/input.js';
import { hasBasePart, type Source } from '../../io/input/source.js';
import { drain } from '../../model/dataset.js';
import type { Since } from '../../model/server-version.js';
import { FEATURE, type Target } from '../../model/target.js';
import { watchUlimits } from '../../runtime/memory-limits.js';
import { likelyWriter, possibleWriters } from '../infer-writer.js';
import { type Deletion, DeletionWatch } from './deletion-watch.js';
import { KeyPrefetcher } from './key-prefetcher.js';
import type { CarriedNames } from './log-commands.js';
import { loggedCommand, loggedOrModuleCommand, UnknownCommandError } from './log-commands.js';
import { type CommandKind, type LogHandler, type LogOptions, LogReader, type Resync } from './log-reader.js';
import { foldMemberExpiries, forgetRemovedMembers, unfoldMemberExpiries } from './member-expiries.js';
import { CommandGate, type LogBase, narrowsReplay, type ReplayRange } from './replay-range.js';
import { unknownCommandsError } from './unknown-commands.js';

export interface ReplayOptions extends LogOptions, ReplayRange {
  /** The time that relative expiries count from where the log has no timestamps, in Unix milliseconds. */
  now: number;
  /** Called for each command when its turn comes, which in a transaction is at EXEC. It must call `run` once. */
  around?(number: number, run: () => void): void;
  /** The server that the job is for. */
  target?: string;
  /** Called for each command but SELECT, when its turn to run has come. If it returns true, the command is not run. */
  intercept?(client: Client, command: Command, args: Args, log: LogReader): boolean;
  /** Takes the place of loading a snapshot's keys, and must leave `reader` at its end. */
  readBase?(reader: ByteReader, input: Input): LogBase;
  /** With this, an unknown module's commands go to `intercept`, as MODULE_COMMAND, in place of stopping the replay. */
  carried?: CarriedNames;
  /** A replay that loads only some keys of the base calls this in place of checking the others' values and names. */
  takeBaseCheck?(): void;
  /** Called for each batch or key that is loaded from a snapshot. */
  onLoad?(): void;
  /** Whether the caller reports the commands that failed or had relative times, since the log is one part of many. */
  isPart?: boolean;
}

/** What a replay found out about a log. */
export interface LogFacts {
  /** The snapshot that it begins with. */
  base: SnapshotFacts | undefined;
  /** How many commands were read, whether or not they were run. */
  commands: number;
  /** How many of them replied with an error. */
  failedCommands: number;
  firstFailure: Failure | undefined;
  /** The first and last timestamps, in Unix milliseconds. */
  firstTime: number | undefined;
  lastTime: number | undefined;
  truncatedBytes: number;
  /** Its flushes and mass deletions. */
  deletions: Deletion[];
  /** Whether it was replayed in parts, none of which shows how many keys a command deleted in all. */
  isInParts?: boolean;
  /** Where a follower was not recording, and where it took a new snapshot. */
  gaps: Gap[];
  resyncs: Resync[];
  /** The oldest server that could have written it. */
  writer: Target;
  /** The server features that its files and commands need. */
  features: Since[];
}

interface Failure {
  number: number | undefined;
  /** The command's name and its reply. */
  text: string;
}

export function warnOfDoubts({ failedCommands, firstFailure }: LogFacts, relativeTimes: number, warn: Warn): void {
  if (firstFailure) {
    const { number, text } = firstFailure;
    const example = number === undefined ? `one being ${text}` : `the first being #${number}, ${text}`;
    warn(`commands that failed are skipped, as on a server: ${failedCommands}, ${example}`);
  }
  if (relativeTimes > 0)
    warn(`commands with a relative time, whose true moment the log does not record: ${relativeTimes}`);
}

interface QueuedCommand {
  command: Command;
  args: Args;
  place: Place;
}

class Replay implements LogHandler {
  private readonly log: LogReader;
  private readonly client: Client;
  private readonly gate: CommandGate | undefined;
  private readonly commandFeatures = new Set<Since>();
  private readonly prefetcher = new KeyPrefetcher();
  private queue: QueuedCommand[] = [];
  private readonly deletions: DeletionWatch;
  private base: LogBase | undefined = undefined;
  private lastTime: number | undefined = undefined;
  private failures = 0;
  private firstFailure: Failure | undefined = undefined;
  private readonly select: Command | undefined;
  private readonly syncSlots: Command | undefined;
  /** The slot imports that have begun and not finished. */
  private slotImports = 0;

  constructor(
    private readonly source: Source,
    private readonly engine: Engine,
    private readonly options: ReplayOptions,
  ) {
    this.log = new LogReader(source, options);
    this.client = new Client(engine, new UnreadReplies());
    this.deletions = new DeletionWatch(this.client, this.log);
    this.select = engine.commands.named('select');
    this.syncSlots = engine.commands.named('cluster|syncslots');
    if (narrowsReplay(options)) this.gate = new CommandGate(source, options, this.log);
  }

  run(): LogFacts {
    const { log, engine, options, source } = this;
    const { clock } = engine;
    Object.assign(clock, { now: options.now, replaying: true, expiring: false });
    engine.likelyWriter = likelyWriter(source, options.target);
    const isWhole = this.walk();
    foldMemberExpiries(engine, options.warn);
    clock.replaying = false;
    this.gate?.finish(this.base, options.warn);
    if (!isWhole) this.explainStop();
    if (this.slotImports > 0) options.warn('it ends during a slot import, so some keys may belong to another node');
    const features = this.features();
    const facts = {
      base: this.base?.facts,
      commands: this.gate?.commands ?? log.number,
      failedCommands: this.failures,
      firstFailure: this.firstFailure,
      firstTime: log.firstTime,
      lastTime: isWhole && options.until === undefined ? log.time : this.lastTime,
      truncatedBytes: log.truncatedBytes,
      deletions: this.deletions.finish(),
      gaps: log.gaps,
      resyncs: log.resyncs,
      writer: possibleWriters(source, { base: this.base?.facts, features })[0],
      features,
    };
    if (!options.isPart) warnOfDoubts(facts, clock.relativeTimes, options.warn);
    for (const warning of engine.store.assumptions.warnings(source.config)) options.warn(warning);
    return facts;
  }

  part(): void {
    this.client.dbIndex = 0;
  }

  snapshot(reader: ByteReader, input: Input): void {
    const { engine } = this;
    try {
      const base = this.options.readBase?.(reader, input) ?? this.loadSnapshot(reader, input);
      addExtras(engine, base.extras);
      this.base ??= base;
      engine.clock.loggedTime = savedAt(base.facts) ?? 0;
    } catch (error) {
      throw locate(error, { file: input.name });
    }
  }

  private loadSnapshot(reader: ByteReader, input: Input): LogBase {
    const { engine, client } = this;
    const { onLoad } = this.options;
    const loader = new BulkLoader(engine);
    const snapshot = RdbReader.open(reader, input.name, {
      warn: this.options.warn,
      sizeHint: (db, keys) => reserveKeys(engine, db, keys, reader.remaining),
      update: (db, args) => {
        loader.flush();
        client.dbIndex = db;
        this.take(args, 'plain');
        client.dbIndex = 0;
      },
    });
    drain(new CheckingCursor(snapshot, this.options.warn), {
      add(entry): void {
        loader.add(entry);
        onLoad?.();
      },
      addBatch(batch): void {
        loader.addBatch(batch);
        onLoad?.();
      },
    });
    loader.flush();
    if (snapshot.facts.rdbVersion === KEYDB_VERSION) unfoldMemberExpiries(engine);
    return { facts: snapshot.facts, hasKeys: engine.databases().length > 0, extras: snapshot.extras };
  }

  lookAhead(commands: CommandsAhead): void {
    this.prefetcher.prefetch(commands, this.client.db);
  }

  command(args: Args, kind: CommandKind): boolean {
    const { gate, log } = this;
    watchUlimits();
    this.prefetcher.beginCommand();
    if (gate && !gate.admits()) return false;
    if (log.time !== this.lastTime) this.advanceTime(log.time as number);
    this.take(args, kind);
    return gate === undefined || gate.wantsMore;
  }

  private walk(): boolean {
    try {
      return this.log.walk(this);
    } catch (error) {
      if (!(error instanceof UnknownCommandError)) throw error;
      throw unknownCommandsError(this.source, this.engine.commands, this.options) ?? error;
    }
  }

  /** Runs a command, queues it until EXEC, or drops it if it is skipped. */
  private take(args: Args, kind: CommandKind): void {
    if (kind === 'exec') this.runQueue();
    else if (kind === 'discard') this.queue = [];
    else if (kind !== 'multi' && !this.gate?.skips(args)) {
      const { commands } = this.engine;
      const { carried } = this.options;
      const command = carried ? loggedOrModuleCommand(commands, args, carried) : loggedCommand(commands, args);
      if (!command) return;
      if (kind === 'queued') this.enqueue(command, args);
      else this.apply(command, args);
    }
  }

  /**
   * Warns if the replay stopped inside a transaction or the base, where the data is not a state that the server had.
   */
  private explainStop(): void {
    const { log, source, queue, options } = this;
    if (queue.length > 0) {
      options.warn(
        `the replay ends inside a transaction, which is left out from command #${queue[0].place.commandNumber} on`,
      );
    }
    const hasCommandBase = !this.base && hasBasePart(source);
    if (hasCommandBase && log.part === source.parts[0] && log.end < log.part.size) {
      options.warn('the replay ends inside the base, so the data is only part of what the server held at its rewrite');
    }
  }

  private advanceTime(time: number): void {
    this.lastTime = this.engine.clock.now = this.engine.clock.loggedTime = time;
  }

  private enqueue(command: Command, args: Args): void {
    const place = this.log.placeOf(this.log.number);
    place.command = command.name.toUpperCase();
    this.queue.push({
      command,
      args: args.map(({ bytes, start, end }) => new Slice().point(bytes, start, end)),
      place,
    });
  }

  private runQueue(): void {
    for (const { command, args, place } of this.queue) {
      try {
        this.apply(command, args, place);
      } catch (error) {
        throw locate(error, place);
      }
    }
    this.queue = [];
  }

  private apply(command: Command, args: Args, place?: Place): void {
    if (this.options.around) this.runWatched(command, args, place);
    else this.runCommand(command, args, place);
  }

  /** Apart from `apply`, where its closure would cost every command an allocation. */
  private runWatched(command: Command, args: Args, place?: Place): void {
    this.options.around?.(place?.commandNumber ?? this.log.number, () => this.runCommand(command, args, place));
  }

  private runCommand(command: Command, args: Args, place?: Place): void {
    const { client } = this;
    if (command.since) this.commandFeatures.add(command.since);
    if (command === this.syncSlots) this.countSlotImports(args[2]);
    if (command !== this.select && this.options.intercept?.(client, command, args, this.log)) return;
    client.reply.out.length = 0;
    const error = this.deletions.watches(command)
      ? this.deletions.run(command, args, place?.commandNumber ?? this.log.number)
      : client.run(command, args);
    if (client.db.attributes.memberExpiries.size > 0) forgetRemovedMembers(client.db, command, args);
    if (!error || this.failures++ > 0) return;
    const { command: name, commandNumber, line } = place ?? this.log.place(args);
    const text = `${name}${line === undefined ? '' : ` on line ${line}`} (${error.message})`;
    this.firstFailure = { number: this.options.isPart ? undefined : commandNumber, text };
  }

  private countSlotImports(step: Slice): void {
    if (step.isWord('establish')) this.slotImports++;
    else if (step.isWord('finish') && this.slotImports > 0) this.slotImports--;
  }

  private features(): Since[] {
    const { source, log, engine } = this;
    const features = [...this.commandFeatures, ...engine.featuresUsed];
    if (source.format === 'aof-dir') features.push(FEATURE.multiPartLogs);
    if (log.firstTime !== undefined) features.push(FEATURE.annotations);
    return features;
  }
}

/**
 * Runs a log on an empty engine. Nothing expires meanwhile. It stays on one thread and in order: commands can span keys,
 * a second engine would gain 15% at most, and any other order would change that of the output.
 */
export function replay(source: Source, engine: Engine, options: ReplayOptions): LogFacts {
  return new Replay(source, engine, options).run();
}
