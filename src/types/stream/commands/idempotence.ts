import { Slice } from '../../../base/slice.js';
import { ByteWriter } from '../../../cursors/byte-writer.js';
import { integerArg } from '../../../engine/arguments.js';
import type { Client } from '../../../engine/client.js';
import { type Args, type Command, FIRST_KEY } from '../../../engine/command.js';
import { CommandError, SYNTAX_ERROR } from '../../../engine/command-error.js';
import { xxh3Hash128 } from '../../../hashing/xxh3.js';
import { rotateLeft, u64 } from '../../../hashing/xxh3-mixing.js';
import { FEATURE } from '../../../model/target.js';
import { MAX_IDEMPOTENCE_SECONDS, MAX_IDEMPOTENCE_SIZE } from '../../../model/thresholds.js';
import { Idempotence } from '../live/idempotence.js';
import type { Stream } from '../live/stream.js';
import { compareIds, type StreamId } from '../state.js';
import { idArg } from './id-arguments.js';
import { bookkeepingChanged, existingStream } from './lookups.js';

const SETTINGS = [
  { option: 'idmp-duration', max: MAX_IDEMPOTENCE_SECONDS, unit: 'seconds' },
  { option: 'idmp-maxsize', max: MAX_IDEMPOTENCE_SIZE, unit: 'entries' },
] as const;

export function idempotenceOf(stream: Stream): Idempotence {
  stream.idempotence ??= new Idempotence();
  return stream.idempotence;
}

/**
 * Whether an idempotent ID is older than IDMP-DURATION. It stays stored, so that a replay of our log evicts the same
 * IDs.
 */
export function hasLapsed(client: Client, idempotence: Idempotence, entryId: StreamId): boolean {
  return client.engine.clock.hasExpired(idempotence.lastsUntil(entryId));
}

/** IDMPAUTO's ID for the pairs that start at `args[from]`. Their order does not matter. */
export function contentId(args: Args, from: number): Slice {
  const pair = new ByteWriter();
  let [lowSum, highSum, parity] = [0n, 0n, 0n];
  for (let i = from; i < args.length; i += 2) {
    pair.length = 0;
    pair.slice(args[i]);
    pair.int64LE(args[i].length);
    pair.slice(args[i + 1]);
    const hash = xxh3Hash128(pair.contents(new Slice()));
    lowSum += u64(hash);
    highSum += hash >> 64n;
    parity ^= hash;
  }
  const id = Buffer.allocUnsafe(16);
  id.writeBigUInt64LE(u64(lowSum) ^ rotateLeft(parity >> 64n, 1n), 0);
  id.writeBigUInt64LE(u64(highSum) ^ rotateLeft(parity, 1n), 8);
  return Slice.of(id);
}

/** The values given, in the order of SETTINGS. */
function settingArgs(args: Args): (number | undefined)[] {
  if (args.length === 2) throw new CommandError('ERR At least one parameter must be specified');
  const values: (number | undefined)[] = [];
  for (let at = 2; at < args.length; at += 2) {
    const index = SETTINGS.findIndex(({ option }) => args[at].isWord(option));
    if (index < 0 || at + 1 === args.length) throw SYNTAX_ERROR;
    const { option, max, unit } = SETTINGS[index];
    const name = option.toUpperCase();
    if (values[index] !== undefined) throw new CommandError(`ERR ${name} specified multiple times`);
    const value = integerArg(args[at + 1]);
    if (value < 1 || value > max) throw new CommandError(`ERR ${name} must be between 1 and ${max} ${unit}`);
    values[index] = value;
  }
  return values;
}

function configure(client: Client, args: Args): void {
  const stream = existingStream(client, args[1]);
  const [durationSeconds, maxSize] = settingArgs(args);
  stream.hasStatedSettings ||= durationSeconds !== undefined && maxSize !== undefined;
  if (!stream.hasStatedSettings) client.engine.store.assumptions.note('idempotence');
  if (idempotenceOf(stream).configure(durationSeconds, maxSize)) bookkeepingChanged(client, args[1]);
  client.reply.ok();
}

function record(client: Client, [, key, producer, idempotenceId, entry]: Args): void {
  const id = idArg(entry);
  if (producer.length === 0) throw new CommandError('ERR producer ID must be non-empty');
  if (idempotenceId.length === 0) throw new CommandError('ERR idempotent ID must be non-empty');
  const stream = existingStream(client, key);
  if (!stream.entries.find(id)) throw new CommandError('ERR No such message in stream');
  const idempotence = idempotenceOf(stream);
  const known = idempotence.recall(producer, idempotenceId);
  if (!known || hasLapsed(client, idempotence, known)) {
    idempotence.remember(producer, idempotenceId, id);
    bookkeepingChanged(client, key);
  } else if (compareIds(known, id) !== 0) {
    throw new CommandError('ERR IID already exists for this producer with a different stream ID');
  }
  client.reply.ok();
}

export const IDEMPOTENCE_COMMANDS: readonly Command[] = [
  { name: 'xcfgset', arity: -2, flags: ['write', 'fast'], keys: FIRST_KEY, since: FEATURE.idempotence, run: configure },
  {
    name: 'xidmprecord',
    arity: 5,
    flags: ['write', 'denyoom', 'fast'],
    keys: FIRST_KEY,
    since: FEATURE.idempotence,
    run: record,
  },
];
