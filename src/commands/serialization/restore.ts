import { DamageError, ToolError, UnsupportedError } from '../../base/errors.js';
import type { Int64 } from '../../base/numbers/integers.js';
import type { Slice } from '../../base/slice.js';
import { NEWEST_VERSION } from '../../encoding/rdb/constants.js';
import { openPayload } from '../../encoding/rdb/dump-payload.js';
import { dialectOf } from '../../encoding/rdb/header.js';
import { absoluteTime, int64Arg } from '../../engine/arguments.js';
import type { Client } from '../../engine/client.js';
import { type Args, type Command, FIRST_KEY } from '../../engine/command.js';
import { BAD_PAYLOAD_FOOTER, CommandError, invalidExpireTime, SYNTAX_ERROR } from '../../engine/command-error.js';
import { skipExpiredWrite } from '../../engine/key-changes.js';
import { addEntry } from '../../engine/loading.js';
import { NO_ROW } from '../../engine/storage/dictionary.js';
import { type DumpedValue, readDumpedValue } from '../../formats/rdb/dumped-value.js';
import { oldestWriterOf } from '../../formats/rdb/snapshot-facts.js';
import { ValueChecker } from '../../formats/value-checker.js';
import type { Since } from '../../model/server-version.js';
import { coreOf } from '../../types/core-registry.js';
import { moduleFeatureOf } from '../../types/modules/features.js';
import { afterRename } from '../keyspace/module-values.js';

const BAD_BODY = new CommandError('ERR Bad data format');
const REPLACE_OPTION: Since = { redis: '3.0' };
const LATER_OPTIONS: Since = { redis: '5.0' };
const MAX_FREQUENCY = 255;

interface RestoreOptions {
  replace: boolean;
  isAbsolute: boolean;
  idle: number | undefined;
  frequency: number | undefined;
}

function rangedOption(arg: Slice, max: number, problem: string): number {
  const value = int64Arg(arg);
  if (value < 0 || value > max) throw new CommandError(problem);
  return Number(value);
}

function parseOptions(client: Client, args: Args): RestoreOptions {
  const options: RestoreOptions = { replace: false, isAbsolute: false, idle: undefined, frequency: undefined };
  for (let at = 4; at < args.length; at++) {
    const option = args[at];
    const hasValue = at + 1 < args.length;
    if (option.isWord('replace')) options.replace = true;
    else if (option.isWord('absttl')) options.isAbsolute = true;
    else if (hasValue && option.isWord('idletime') && options.frequency === undefined) {
      options.idle = rangedOption(args[++at], Infinity, 'ERR Invalid IDLETIME value, must be >= 0');
    } else if (hasValue && option.isWord('freq') && options.idle === undefined) {
      options.frequency = rangedOption(args[++at], MAX_FREQUENCY, 'ERR Invalid FREQ value, must be >= 0 and <= 255');
    } else throw SYNTAX_ERROR;
    client.uses(option.isWord('replace') ? REPLACE_OPTION : LATER_OPTIONS);
  }
  return options;
}

const readersByVersion = new Map<number, Since>();

function serversThatRead(rdbVersion: number): Since {
  const { family, version } = oldestWriterOf(rdbVersion);
  if (!readersByVersion.has(rdbVersion)) readersByVersion.set(rdbVersion, { [family]: version });
  return readersByVersion.get(rdbVersion) as Since;
}

let checker: ValueChecker | undefined;

/** A log holds only the payloads that a server took, so one that we cannot read must stop a replay. */
function decode(client: Client, bytes: Slice): DumpedValue {
  const { replaying } = client.engine.clock;
  const payload = openPayload(bytes);
  if (!payload) throw replaying ? new DamageError("the payload's checksum is wrong") : BAD_PAYLOAD_FOOTER;
  const isKnown = payload.version <= NEWEST_VERSION[dialectOf(payload.version)];
  if (!isKnown && !replaying) throw BAD_PAYLOAD_FOOTER;
  try {
    const dumped = readDumpedValue(payload);
    const { value, length } = dumped;
    if (length === 0 && !coreOf(value.type).mayBeEmpty) throw new DamageError('the value is empty');
    checker ??= new ValueChecker();
    checker.check(value, () => value);
    client.uses(serversThatRead(payload.version));
    const moduleFeature = moduleFeatureOf(value);
    if (moduleFeature) client.uses(moduleFeature);
    return dumped;
  } catch (error) {
    if (!(error instanceof ToolError)) throw error;
    if (!replaying) throw BAD_BODY;
    throw new (isKnown ? DamageError : UnsupportedError)(`the payload cannot be read: ${error.message}`);
  }
}

function expiryOf(client: Client, ttl: Int64, { isAbsolute }: RestoreOptions): Int64 | undefined {
  if (ttl === 0) return undefined;
  const time = absoluteTime(ttl, isAbsolute ? 'pxat' : 'px', client.engine.clock);
  if (time === undefined) throw invalidExpireTime('restore');
  return time;
}

function restore(client: Client, args: Args): void {
  const key = args[1];
  const options = parseOptions(client, args);
  const old = client.find(key);
  if (old !== NO_ROW && !options.replace) throw new CommandError('BUSYKEY Target key name already exists.');
  const ttl = int64Arg(args[2]);
  if (ttl < 0) throw new CommandError('ERR Invalid TTL value, must be >= 0');
  const { value, metadata } = decode(client, args[3]);
  const expireAt = expiryOf(client, ttl, options);
  client.reply.ok();
  if (expireAt !== undefined && client.engine.clock.isAlreadyPast(expireAt)) {
    skipExpiredWrite(client, key, old, 'serverDel');
    return;
  }
  const oldType = old === NO_ROW ? undefined : client.db.type(old);
  if (old !== NO_ROW) client.db.remove(old);
  const { idle, frequency } = options;
  const row = addEntry(client.engine, {
    db: client.dbIndex,
    key,
    value,
    expireAt,
    idle,
    frequency,
    metadata,
    locator: 0,
  });
  client.added(key, row);
  afterRename(client, row, undefined, key);
  client.changed(key, 'generic', 'restore');
  client.overwritten(key, oldType, value.type);
  if (expireAt !== undefined && !options.isAbsolute) {
    client.propagateAs([args[0], key, expireAt, ...args.slice(3), 'ABSTTL']);
  }
}

export const RESTORE: Command = {
  name: 'restore',
  arity: -4,
  flags: ['write', 'denyoom'],
  keys: FIRST_KEY,
  run: restore,
};
/** What MIGRATE sends within a cluster, and so what the receiver logs. */
export const RESTORE_ASKING: Command = { ...RESTORE, name: 'restore-asking', since: { redis: '3.0' } };
