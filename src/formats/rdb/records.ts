// The records of a snapshot other than keys: a reader for each opcode.

import { DamageError, UnsupportedError, type Warn } from '../../base/errors.js';
import type { Int64 } from '../../base/numbers/integers.js';
import type { Slice } from '../../base/slice.js';
import {
  NO_EXPIRY,
  RDB_OPCODE_AUX,
  RDB_OPCODE_EXPIRETIME,
  RDB_OPCODE_EXPIRETIME_MS,
  RDB_OPCODE_FREQ,
  RDB_OPCODE_FUNCTION_PRE_GA,
  RDB_OPCODE_FUNCTION2,
  RDB_OPCODE_HASH_TEMPLATE,
  RDB_OPCODE_IDLE,
  RDB_OPCODE_KEY_META,
  RDB_OPCODE_KEY_NOEVICT,
  RDB_OPCODE_MODULE_AUX,
  RDB_OPCODE_RAM_LRU,
  RDB_OPCODE_RESIZEDB,
  RDB_OPCODE_SELECTDB,
  RDB_OPCODE_SLOT_IMPORT,
  RDB_OPCODE_SLOT_INFO,
  RDB_OPCODE_UPDATE,
} from '../../encoding/rdb/constants.js';
import { dialectOf } from '../../encoding/rdb/header.js';
import { readModuleId } from '../../encoding/rdb/module-id.js';
import type { RdbInput } from '../../encoding/rdb/rdb-input.js';
import type { Entry, Extras, ModuleAux } from '../../model/entry.js';
import { readFieldNames } from '../../types/hash/templates.js';
import { itemsIn } from '../../types/modules/aux-items.js';
import { captured, readKeyMetadata, skipModuleItems } from '../../types/opaque/module-data.js';
import { CommandReader } from '../aof/command-reader.js';
import { type SnapshotFacts, statedRelease } from './snapshot-facts.js';
import { KEYDB_FIELD, keepsMemberExpiries } from './vendors/keydb.js';

/** The keys that begin before `end`. */
export interface Stripe {
  end: number;
  isWanted: boolean;
}

/** What a reader of snapshots may want to hear of besides entries. */
export interface SnapshotHooks {
  warn?: Warn;
  /** A command that Valkey put among the keys, to be run on those read so far. */
  update?(db: number, args: readonly Slice[]): void;
  /** Asked with ascending offsets. Keys in a stripe that is not wanted are stepped over, with their insides unchecked. */
  stripeAt?(offset: number): Stripe;
  /** Takes the checksum for right, because another reader of the same bytes checks it. */
  trustsChecksum?: boolean;
  /** How many keys the database is said to have. It is only a hint. */
  sizeHint?(db: number, keys: number): void;
  /** Where a record of Dragonfly's begins, and the compressed records within it, which are then passed over. */
  compressedBlock?(recordStart: number, start: number, end: number): void;
  /** A record begins with the byte `code`. A key and its prefixes, such as its expiry, count as one. */
  record?(code: number, offset: number): void;
}

export interface RecordContext {
  readonly input: RdbInput;
  readonly facts: SnapshotFacts;
  readonly extras: Extras;
  /** The key that is about to be read. */
  readonly entry: Entry;
  readonly templates: Map<Int64, readonly Slice[]>;
  readonly hooks: SnapshotHooks;
}

export type RecordReader = (context: RecordContext) => void;

export const MAX_DATABASE = 2 ** 31 - 1;
const MAX_AUX_FIELDS = 1000;
const MAX_AUX_LENGTH = 4096;
const MODULE_AUX_MARK = 2;
const MODULE_AUX_TIMES = [undefined, 'before', 'after'] as const;

export function noteVendor({ facts, hooks }: RecordContext, vendor: NonNullable<SnapshotFacts['vendor']>): void {
  if (facts.vendor === vendor) return;
  facts.vendor = vendor;
  hooks.warn?.(`the file has ${vendor} records, which Redis and Valkey refuse; \`convert\` writes one that they load`);
}

function readAux({ input, facts, entry, extras, hooks }: RecordContext): void {
  const name = input.buffer().toString('latin1', 0, MAX_AUX_LENGTH).toLowerCase();
  const value = input.buffer();
  if (name === 'lua') {
    extras.scripts ??= [];
    extras.scripts.push(value);
  } else if (name === KEYDB_FIELD.member || name === KEYDB_FIELD.time) {
    const { type } = entry.value;
    if (!keepsMemberExpiries(facts.rdbVersion, type)) {
      hooks.warn?.(`KeyDB's expiries of the members of a ${type} are not kept: those members stay`);
    }
  } else if (facts.aux.size < MAX_AUX_FIELDS) facts.aux.set(name, value.toString('latin1', 0, MAX_AUX_LENGTH));
  if (name.endsWith('-ver')) extras.writer = statedRelease(facts);
  if (name === 'shard-id') hooks.warn?.("this is one shard of a snapshot of Dragonfly's; `convert` merges them all");
}

export function readModuleAux(input: RdbInput): ModuleAux {
  let module = '';
  let when: 'before' | 'after' | undefined;
  const encoded = captured(input, () => {
    module = readModuleId(input).owner;
    if (input.length() === MODULE_AUX_MARK) when = MODULE_AUX_TIMES[input.length()];
    if (when) skipModuleItems(input);
  });
  if (!when) throw new DamageError(`the aux data of the module ${module} has a malformed header`);
  const aux = { module, when, encoded };
  // Reading the items checks them.
  itemsIn(aux);
  return aux;
}

/** Redis 7.0's release candidates kept the name and engine outside the source. */
function readPreGaFunction({ input, extras, facts }: RecordContext): void {
  facts.hasPreGaFunctions = true;
  const name = input.buffer().toString('latin1');
  const engine = input.buffer().toString('latin1').toLowerCase();
  if (input.length() !== 0) input.buffer();
  extras.functions.push(Buffer.concat([Buffer.from(`#!${engine} name=${name}\n`, 'latin1'), input.buffer()]));
}

function readUpdate({ input, entry, hooks }: RecordContext): void {
  const commands = new CommandReader(input.reader);
  commands.readCommand();
  if (!hooks.update) throw new UnsupportedError('the snapshot has commands among its keys, so it must be replayed');
  hooks.update(entry.db, commands.args);
}

function skipLengths(input: RdbInput, count: number): void {
  for (let i = 0; i < count; i++) input.uint64();
}

const COMMON_RECORDS: Readonly<Record<number, RecordReader>> = {
  [RDB_OPCODE_AUX]: readAux,
  [RDB_OPCODE_MODULE_AUX]: ({ input, extras }) => {
    extras.moduleAux.push(readModuleAux(input));
  },
  [RDB_OPCODE_FUNCTION_PRE_GA]: readPreGaFunction,
  [RDB_OPCODE_FUNCTION2]: ({ input, extras }) => {
    extras.functions.push(input.buffer());
  },
  [RDB_OPCODE_SELECTDB]: ({ input, entry }) => {
    entry.db = input.length();
    if (entry.db > MAX_DATABASE) throw new DamageError(`no server has a database ${entry.db}`);
  },
  [RDB_OPCODE_RESIZEDB]: ({ input, entry, hooks }) => {
    const keys = input.uint64();
    input.uint64();
    hooks.sizeHint?.(entry.db, Number(keys));
  },
  [RDB_OPCODE_SLOT_INFO]: ({ input }) => skipLengths(input, 3),
  [RDB_OPCODE_EXPIRETIME_MS]: ({ input, entry }) => {
    const time = input.int64();
    entry.expireAt = time === NO_EXPIRY ? undefined : time;
  },
  [RDB_OPCODE_EXPIRETIME]: ({ input, entry }) => {
    entry.expireAt = input.int32() * 1000;
  },
  [RDB_OPCODE_IDLE]: ({ input, entry }) => {
    entry.idle = Number(input.uint64());
  },
  [RDB_OPCODE_FREQ]: ({ input, entry }) => {
    entry.frequency = input.reader.byte();
  },
};

const REDIS_RECORDS: Readonly<Record<number, RecordReader>> = {
  [RDB_OPCODE_KEY_META]: ({ input, entry }) => {
    entry.metadata = readKeyMetadata(input);
  },
  [RDB_OPCODE_HASH_TEMPLATE]: ({ input, templates }) => {
    const id = input.uint64();
    const names = readFieldNames(input);
    if (templates.has(id) || names.length === 0) throw new DamageError(`hash template ${id} is repeated or empty`);
    templates.set(id, names);
  },
  [RDB_OPCODE_KEY_NOEVICT]: ({ hooks }) => hooks.warn?.('the marks that exempt keys from eviction are not kept'),
  [RDB_OPCODE_RAM_LRU]: (context) => {
    context.input.uint64();
    noteVendor(context, 'Redis Enterprise');
  },
};

const VALKEY_RECORDS: Readonly<Record<number, RecordReader>> = {
  [RDB_OPCODE_UPDATE]: readUpdate,
  [RDB_OPCODE_SLOT_IMPORT]: ({ input, hooks }) => {
    input.buffer();
    skipLengths(input, 2 * input.length());
    hooks.warn?.('the file was saved during a slot import, so some of its keys may belong to another node');
  },
};

/** The reader of each opcode under a header's version. */
export function recordsByCode(version: number): (RecordReader | undefined)[] {
  const dialect = dialectOf(version) === 'valkey' ? VALKEY_RECORDS : REDIS_RECORDS;
  return Object.assign(new Array(256).fill(undefined), dialect, COMMON_RECORDS);
}
