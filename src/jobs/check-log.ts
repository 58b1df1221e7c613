import type { ByteReader } from '../bytes/byte-reader.js';
import type { Args } from '../engine/command.js';
import { createEngine } from '../engine/create-engine.js';
import { DamageError, type Warn } from '../errors.js';
import type { SnapshotFacts } from '../formats/rdb/snapshot-facts.js';
import { DEFAULT_DATABASES } from '../model/thresholds.js';
import type { Input } from '../sources/input.js';
import { loggedCommand } from '../sources/log-commands.js';
import { type CommandKind, type LogHandler, LogReader } from '../sources/log-reader.js';
import type { ReadOptions } from '../sources/open-data.js';
import { SnapshotDataset } from '../sources/snapshot-dataset.js';
import type { Source } from '../sources/source.js';
import { checkFunctions, checkSnapshot } from './check-snapshot.js';

export interface LogCheck {
  commands: number;
  base: SnapshotFacts | undefined;
}

class LogChecker implements LogHandler {
  base: SnapshotFacts | undefined;
  libraries: Buffer[] = [];
  private readonly commands = createEngine().commands;
  private readonly select = this.commands.named('select');
  private inTransaction = false;

  constructor(
    private readonly skipped: readonly string[],
    private readonly warn: Warn,
  ) {}

  snapshot(reader: ByteReader, input: Input): void {
    const dataset = new SnapshotDataset(input, this.warn, (args) => this.command(args, 'plain'));
    checkSnapshot(dataset, input.name, this.warn);
    reader.seek(dataset.end);
    this.base ??= dataset.facts;
    this.libraries = this.libraries.concat(dataset.extras.functions);
  }

  command(args: Args, kind: CommandKind): boolean {
    if (kind !== 'plain' && kind !== 'queued') this.checkNesting(kind);
    else if (this.skipped.length === 0 || !this.skipped.some((name) => args[0].isWord(name))) {
      const command = loggedCommand(this.commands, args);
      if (command === this.select && Number(args[1].toInt64()) >= DEFAULT_DATABASES) {
        this.warn(
          `it uses databases beyond the default ${DEFAULT_DATABASES}; a server with too few puts their keys into the wrong one`,
        );
      }
    }
    return true;
  }

  /** A server passes over these, but no server writes them: records have been lost, or two logs joined. */
  private checkNesting(kind: CommandKind): void {
    const opens = kind === 'multi';
    if (opens === this.inTransaction)
      throw new DamageError(opens ? 'a transaction begins inside another' : 'a transaction ends that never began');
    this.inTransaction = opens;
  }
}

/** Checks all of a log that can be checked without running it. Throws at the first fault. */
export async function checkLog(
  source: Source,
  { allowTruncated, skipCommands = [] }: ReadOptions,
  warn: Warn,
): Promise<LogCheck> {
  const { manifest } = source;
  if (manifest && manifest.flaws.length > 0) {
    throw new DamageError(`a server refuses the manifest, because ${manifest.flaws[0]}`, { file: manifest.input.name });
  }
  const checker = new LogChecker(
    skipCommands.map((name) => name.toLowerCase()),
    warn,
  );
  const log = new LogReader(source, { allowTruncated, warn });
  log.walk(checker);
  await checkFunctions(checker.libraries, source.parts[0].name);
  return { commands: log.number, base: checker.base };
}
