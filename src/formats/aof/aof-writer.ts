import { type ByteSink, ByteWriter } from '../../cursors/byte-writer.js';
import { CommandBatch } from '../../encoding/resp/command-batch.js';
import type { Word } from '../../encoding/resp/command-writer.js';
import { RenamedCommands } from '../../encoding/resp/renamed-commands.js';
import type { Entry, Extras } from '../../model/entry.js';
import type { ServerConfig } from '../../model/settings.js';
import { FEATURE, targetHas } from '../../model/target.js';
import { retained } from '../../model/value.js';
import { auxItems } from '../../types/modules/aux-items.js';
import { definitionOf } from '../../types/registry.js';
import type { DatasetWriter } from '../dataset-writer.js';
import type { EncodingOptions } from '../rdb/value-writer.js';
import { RestoreWriter } from './restore-writer.js';

export interface CommandsOptions extends EncodingOptions {
  /** Unix milliseconds, for a timestamp annotation at the top. */
  time?: number;
  /** That of the server which is to load the commands. */
  config?: ServerConfig;
}

/**
 * Writes entries as the commands that build them, and as RESTORE where no command could.
 * They must hold nothing that the target cannot: see `fitToTarget`.
 */
export class AofWriter implements DatasetWriter {
  protected readonly batch: CommandBatch;
  protected readonly restores: RestoreWriter;
  private readonly writtenExtras = new Set<Buffer>();
  private db: number | undefined = undefined;

  constructor(
    sink: ByteSink,
    private readonly options: CommandsOptions,
  ) {
    this.batch = new CommandBatch(new ByteWriter(sink), RenamedCommands.of(options.config));
    this.restores = new RestoreWriter(this.batch, options);
  }

  /** How many have been written. */
  get commands(): number {
    return this.batch.commands;
  }

  begin(extras: Extras): void {
    const { time, target } = this.options;
    if (time !== undefined && targetHas(target, FEATURE.annotations)) {
      this.batch.out.latin1(`#TS:${Math.floor(time / 1000)}\r\n`);
    }
    this.writeExtras(extras);
  }

  write(entry: Entry): void {
    const { db, key, value, expireAt, metadata } = entry;
    this.select(db);
    const rewriting = metadata ? undefined : definitionOf(value.type).rewriting;
    const outcome = rewriting?.write(entry, this.batch, this.options) ?? 'declined';
    if (outcome === 'declined') this.restores.write(key, retained(entry.value), metadata);
    if (expireAt !== undefined && outcome !== 'written with expiry') this.batch.command('PEXPIREAT', key, expireAt);
  }

  end(extras: Extras): void {
    this.writeExtras(extras);
    for (const body of extras.scripts ?? []) this.batch.command('SCRIPT', 'LOAD', body);
    // An empty file could as well be a failed backup.
    if (this.db === undefined) this.select(0);
    this.batch.out.flush();
  }

  /** Whether `write` would use RESTORE. The value must be one that can be visited more than once. */
  protected needsRestore({ value, metadata }: Entry): boolean {
    return metadata !== undefined || !definitionOf(value.type).rewriting?.fitsCommands(value, this.options);
  }

  private writeExtras({ functions, moduleAux }: Extras): void {
    const { writtenExtras } = this;
    for (const source of functions.filter((candidate) => !writtenExtras.has(candidate))) {
      this.batch.command('FUNCTION', 'LOAD', source);
      writtenExtras.add(source);
    }
    const records = moduleAux.filter(({ encoded }) => !writtenExtras.has(encoded));
    for (const { create } of auxItems(records)) this.writeItemCommands(create);
    for (const { encoded } of records) writtenExtras.add(encoded);
  }

  /** Search indexes exist only in database 0. */
  protected writeItemCommands(commands: readonly Word[][]): void {
    this.select(0);
    for (const words of commands) this.batch.commandOf(words);
  }

  protected select(db: number): void {
    if (db === this.db) return;
    this.db = db;
    this.batch.command('SELECT', db);
  }
}
