import type { ByteReader } from '../bytes/byte-reader.js';
import type { Args } from '../engine/command.js';
import { createEngine } from '../engine/create-engine.js';
import { DamageError, type Warn } from '../errors.js';
import { noteSoundForm, skipSoundCommands } from '../formats/aof/sound-commands.js';
import { type SnapshotFacts, savedAt } from '../formats/rdb/snapshot-facts.js';
import { DEFAULT_DATABASES } from '../model/thresholds.js';
import type { Input } from '../sources/files/input.js';
import { loggedCommand } from '../sources/logs/log-commands.js';
import { type CommandKind, type LogHandler, LogReader } from '../sources/logs/log-reader.js';
import { CommandGate, type LogBase, narrowsReplay } from '../sources/logs/replay-range.js';
import type { ReadOptions } from '../sources/open-data.js';
import { SnapshotDataset } from '../sources/snapshot-dataset.js';
import type { Source } from '../sources/source.js';
import { checkFunctions, checkSnapshot } from './check-snapshot.js';

export interface LogCheck {
  commands: number;
  base: SnapshotFacts | undefined;
  /** Of its last write, if it says, in Unix milliseconds. */
  statedTime: number | undefined;
}

class LogChecker implements LogHandler {
  base: LogBase | undefined;
  libraries: Buffer[] = [];
  private readonly commands = createEngine().commands;
  private readonly select = this.commands.named('select');
  private inTransaction = false;

  constructor(
    private readonly gate: CommandGate | undefined,
    private readonly warn: Warn,
  ) {}

  snapshot(reader: ByteReader, input: Input): void {
    const dataset = new SnapshotDataset(input, this.warn, (args) => this.check(args));
    const keys = checkSnapshot(dataset, input.name, this.warn);
    reader.seek(dataset.end);
    this.base ??= { facts: dataset.facts, hasKeys: keys > 0 };
    this.libraries = this.libraries.concat(dataset.extras.functions);
  }

  skip(reader: ByteReader): number {
    return this.gate ? 0 : skipSoundCommands(reader);
  }

  command(args: Args, kind: CommandKind): boolean {
    const { gate } = this;
    if (gate && !gate.admits()) return false;
    if (kind === 'plain' || kind === 'queued') this.check(args);
    else this.checkNesting(kind);
    return gate === undefined || gate.wantsMore;
  }

  private check(args: Args): void {
    if (this.gate?.skips(args)) return;
    const command = loggedCommand(this.commands, args);
    // SELECT and the commands with subcommands are judged by their second word too.
    if (!this.gate && command && command !== this.select && !this.commands.hasSubcommands(args)) noteSoundForm(args);
    if (command === this.select && Number(args[1].toInt64()) >= DEFAULT_DATABASES) {
      this.warn(
        `it uses databases beyond the default ${DEFAULT_DATABASES}; a server with too few puts their keys into the wrong one`,
      );
    }
  }

  /** A server passes over these, but no server writes them: records have been lost, or two logs joined. */
  private checkNesting(kind: CommandKind): void {
    const opens = kind === 'multi';
    if (opens === this.inTransaction) {
      throw new DamageError(opens ? 'a transaction begins inside another' : 'a transaction ends that never began');
    }
    this.inTransaction = opens;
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
  const checker = new LogChecker(gate, warn);
  log.walk(checker);
  gate?.finish(checker.base, warn);
  await checkFunctions(checker.libraries, source.parts[0].name);
  const base = checker.base?.facts;
  const statedTime = log.time ?? (base && log.number === 0 ? savedAt(base) : undefined);
  return { commands: gate?.commands ?? log.number, base, statedTime };
}
