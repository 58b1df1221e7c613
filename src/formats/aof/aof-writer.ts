import { assignDouble } from '../../base/numbers/doubles.js';
import { add, type Int64 } from '../../base/numbers/integers.js';
import { Slice } from '../../base/slice.js';
import { type ByteSink, ByteWriter } from '../../cursors/byte-writer.js';
import { CommandBatch } from '../../encoding/resp/command-batch.js';
import { RenamedCommands } from '../../encoding/resp/renamed-commands.js';
import type { Entry, Extras } from '../../model/entry.js';
import type { ServerConfig } from '../../model/settings.js';
import { FEATURE, targetHas } from '../../model/target.js';
import { retained, type Value, type ValueType, ValueVisitor } from '../../model/value.js';
import type { DatasetWriter } from '../dataset-writer.js';
import { hasMemberExpiry } from '../rdb/layouts.js';
import type { EncodingOptions } from '../rdb/value-writer.js';
import { RestoreWriter } from './restore-writer.js';
import { planForCommands, tryWriteStream } from './stream-commands.js';

export interface CommandsOptions extends EncodingOptions {
  /** Unix milliseconds, for a timestamp annotation at the top. */
  time?: number;
  /** That of the server which is to load the commands. */
  config?: ServerConfig;
}

/** Turns the content of a string or a simple collection into commands. */
class ContentCommands extends ValueVisitor {
  /** As in a server's own rewrite, a large sorted set is not written by rank. */
  override readonly takesAnyOrder = true;
  private key = new Slice();
  private name = '';
  private readonly score = new Slice();
  /** The key's expiry, for as long as no command has carried it. */
  private expireAt: Int64 | undefined = undefined;
  private cursor: Int64 | undefined = undefined;
  /** The batch's fields that expire, by their time. */
  private readonly expiringFields = new Map<Int64, Buffer[]>();

  constructor(
    private readonly batch: CommandBatch,
    private readonly canSetWithExpiry: boolean,
  ) {
    super();
  }

  /** Returns the expiry if that is still to be set. */
  write(name: string, { key, value, expireAt }: Entry): Int64 | undefined {
    this.name = name;
    this.key = key;
    this.expireAt = expireAt;
    this.cursor = undefined;
    value.visit(this);
    this.flush();
    if (this.cursor !== undefined) this.batch.command('ARSEEK', key, add(this.cursor, 1));
    return this.expireAt;
  }

  override string(content: Slice): void {
    const { expireAt } = this;
    if (expireAt !== undefined && expireAt > 0 && this.canSetWithExpiry) {
      this.batch.command(this.name, this.key, content, 'PXAT', expireAt);
      this.expireAt = undefined;
    } else this.batch.command(this.name, this.key, content);
  }

  override listElement(element: Slice): void {
    if (this.batch.add(element)) this.flush();
  }

  override setMember(member: Slice): void {
    this.listElement(member);
  }

  override scoredMember(member: Slice, score: number): void {
    if (this.batch.add(assignDouble(this.score, score), member)) this.flush();
  }

  override hashField(field: Slice, value: Slice, expireAt?: Int64): void {
    if (expireAt !== undefined) {
      const fields = this.expiringFields.get(expireAt) ?? [];
      fields.push(field.toBuffer());
      this.expiringFields.set(expireAt, fields);
    }
    if (this.batch.add(field, value)) this.flush();
  }

  override arrayCursor(index: Int64): void {
    this.cursor = index;
  }

  override arrayElement(index: Int64, element: Slice): void {
    if (this.batch.add(index, element)) this.flush();
  }

  private flush(): void {
    this.batch.flush(this.name, this.key);
    if (this.expiringFields.size === 0) return;
    for (const [time, fields] of this.expiringFields) {
      this.batch.command('HPEXPIREAT', this.key, time, 'FIELDS', fields.length, ...fields);
    }
    this.expiringFields.clear();
  }
}

/**
 * Writes entries as the commands that build them, and as RESTORE where no command could.
 * They must hold nothing that the target cannot: see `fitToTarget`.
 */
export class AofWriter implements DatasetWriter {
  protected readonly batch: CommandBatch;
  private readonly content: ContentCommands;
  protected readonly restores: RestoreWriter;
  private readonly commandNames: Partial<Record<ValueType, string>>;
  private readonly loadedFunctions = new Set<Buffer>();
  private db: number | undefined = undefined;

  constructor(
    sink: ByteSink,
    private readonly options: CommandsOptions,
  ) {
    const { target } = options;
    this.batch = new CommandBatch(new ByteWriter(sink), RenamedCommands.of(options.config));
    this.content = new ContentCommands(this.batch, targetHas(target, FEATURE.setWithExpireAt));
    this.restores = new RestoreWriter(this.batch, options);
    const hash = targetHas(target, FEATURE.variadicHset) ? 'HSET' : 'HMSET';
    this.commandNames = { string: 'SET', list: 'RPUSH', set: 'SADD', zset: 'ZADD', hash, array: 'ARMSET' };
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
    this.loadFunctions(extras);
  }

  write(entry: Entry): void {
    const { db, key, value, metadata } = entry;
    this.select(db);
    const name = metadata || hasMemberExpiry(value) ? undefined : this.commandNames[value.type];
    let { expireAt } = entry;
    if (name) expireAt = this.content.write(name, entry);
    else this.writeWhole(key, retained(value), metadata);
    if (expireAt !== undefined) this.batch.command('PEXPIREAT', key, expireAt);
  }

  end(extras: Extras): void {
    this.loadFunctions(extras);
    for (const body of extras.scripts ?? []) this.batch.command('SCRIPT', 'LOAD', body);
    // An empty file could as well be a failed backup.
    if (this.db === undefined) this.select(0);
    this.batch.out.flush();
  }

  /** Whether `write` would use RESTORE. The value must be one that can be visited more than once. */
  protected needsRestore({ value, metadata }: Entry): boolean {
    if (metadata || hasMemberExpiry(value)) return true;
    return value.type === 'stream' ? !planForCommands(value, this.options) : !this.commandNames[value.type];
  }

  private writeWhole(key: Slice, value: Value, metadata: Buffer | undefined): void {
    if (value.type === 'stream' && !metadata && tryWriteStream(this.batch, key, value, this.options)) return;
    this.restores.write(key, value, metadata);
  }

  private loadFunctions({ functions }: Extras): void {
    for (const source of functions.filter((candidate) => !this.loadedFunctions.has(candidate))) {
      this.batch.command('FUNCTION', 'LOAD', source);
      this.loadedFunctions.add(source);
    }
  }

  protected select(db: number): void {
    if (db === this.db) return;
    this.db = db;
    this.batch.command('SELECT', db);
  }
}
