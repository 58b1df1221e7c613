import { DamageError, type ToolError, type Warn } from '../../base/errors.js';
import { createEngine } from '../../commands/create-engine.js';
import type { ByteReader } from '../../cursors/byte-reader.js';
import type { Args } from '../../engine/command.js';
import { noteValidForm, skipValidCommands } from '../../formats/aof/valid-commands.js';
import { type SnapshotFacts, savedAt } from '../../formats/rdb/snapshot-facts.js';
import type { Input } from '../../io/input/input.js';
import type { Source } from '../../io/input/source.js';
import type { Extras } from '../../model/entry.js';
import { DEFAULT_DATABASES } from '../../model/thresholds.js';
import { checkLibraries } from '../../pipeline/check-libraries.js';
import { type CommandKind, type LogHandler, LogReader } from '../../pipeline/logs/log-reader.js';
import { CommandGate, type LogBase, narrowsReplay } from '../../pipeline/logs/replay-range.js';
import { isOfKnownModule, UnknownCommands } from '../../pipeline/logs/unknown-commands.js';
import type { ReadOptions } from '../../pipeline/open-data.js';
import { SnapshotDataset } from '../../pipeline/snapshot-dataset.js';
import { checkSnapshot } from './check-snapshot.js';

interface LogCheck {
  commands: number;
  base: SnapshotFacts | undefined;
  /** The time of its last write, if it says, in Unix milliseconds. */
  statedTime: number | undefined;
  /**
   * An error that lists the commands that are neither a server's nor named like a module's. A plain server stops at
   * them.
   */
  unknown: ToolError | undefined;
}

class LogChecker implements LogHandler {
  base: LogBase | undefined;
  /** The libraries and module data of each snapshot in the log. */
  readonly extras: Extras[] = [];
  private readonly commands = createEngine().commands;
  private readonly select = this.commands.named('select');
  readonly unknown: UnknownCommands;

  constructor(
    log: LogReader,
    private readonly gate: CommandGate | undefined,
    private readonly warn: Warn,
  ) {
    this.unknown = new UnknownCommands(this.commands, log);
  }

  snapshot(reader: ByteReader, input: Input): void {
    const dataset = new SnapshotDataset(input, this.warn, (args) => this.check(args));
    const keys = checkSnapshot(dataset, input, this.warn);
    reader.seek(dataset.end);
    this.base ??= { facts: dataset.facts, hasKeys: keys > 0, extras: dataset.extras };
    this.extras.push(dataset.extras);
  }

  skip(reader: ByteReader): number {
    return this.gate ? 0 : skipValidCommands(reader);
  }

  command(args: Args, kind: CommandKind): boolean {
    const { gate } = this;
    if (gate && !gate.admits()) return false;
    if (kind === 'plain' || kind === 'queued') this.check(args);
    return gate === undefined || gate.wantsMore;
  }

  private check(args: Args): void {
    if (this.gate?.skips(args)) return;
    const command = this.unknown.resolve(args);
    // The fast path goes by name and arity alone, so it cannot accept SELECT or a command with subcommands. It
    // outlives this log, and the next must name its modules too.
    const isPlain = command && command !== this.select && !isOfKnownModule(command);
    if (!this.gate && isPlain && !this.commands.hasSubcommands(args)) noteValidForm(args);
    if (command === this.select && Number(args[1].toInt64()) >= DEFAULT_DATABASES) {
      this.warn(
        `it uses databases beyond the default ${DEFAULT_DATABASES}; a server with too few puts their keys into the wrong one`,
      );
    }
  }
}

/** Checks all of a log that can be checked without running it. Throws at the first fault. */
export async function checkLog(source: Source, options: ReadOptions, warn: Warn): Promise<LogCheck> {
  const { manifest } = source;
  if (manifest && manifest.flaws.length > 0) {
    throw new DamageError(`a server refuses the manifest, because ${manifest.flaws[0]}`, { file: manifest.input.name });
  }
  const log = new LogReader(source, { allowTruncated: options.allowTruncated, warn });
  const gate = narrowsReplay(options) ? new CommandGate(source, options, log) : undefined;
  const checker = new LogChecker(log, gate, warn);
  log.walk(checker);
  for (const [module, names] of checker.unknown.modules()) {
    warn(`it has commands of the module ${module} (${names.join(', ')}), without which a server refuses it`);
  }
  gate?.finish(checker.base, warn);
  for (const extras of checker.extras) await checkLibraries(extras, source.parts[0].name);
  const base = checker.base?.facts;
  const statedTime =
    (options.until === undefined ? log.time : gate?.time) ?? (base && log.number === 0 ? savedAt(base) : undefined);
  return { commands: gate?.commands ?? log.number, base, statedTime, unknown: checker.unknown.error('unexplained') };
}
