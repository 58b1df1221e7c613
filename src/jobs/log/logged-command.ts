// Which keys and databases a logged command touches, as far as its arguments tell.

import type { Slice } from '../../base/slice.js';
import { type Args, type Command, keyPositions } from '../../engine/command.js';
import { MAX_DATABASE } from '../../formats/rdb/records.js';
import { isInert } from '../../pipeline/logs/log-commands.js';

/** A command of a LogScan. The object and its `args` are borrowed. */
export interface LoggedCommand {
  args: Args;
  /** The engine's definition. Undefined for a command that it lacks, such as a module's. */
  known: Command | undefined;
  /** Whether it is MULTI, EXEC or DISCARD. */
  isFraming: boolean;
  /** Where it runs; for SELECT, the database that it selects. */
  db: number;
}

const COPY_OPTIONS_AT = 3;
const WRITES_FIRST_KEY = /store$|^bitop$|^pfmerge$/;
const WRITES_LAST_KEY = /^(copy|sort|georadius|georadiusbymember)$/;

export function databaseNumber(word: Slice | undefined): number | undefined {
  const number = word?.toInt64();
  return typeof number === 'number' && number >= 0 && number <= MAX_DATABASE ? number : undefined;
}

/** Whether it is a command that the engine lacks and that may write, so that its key positions are unknown. */
export function isUnknownWrite({ args, known, isFraming }: LoggedCommand): boolean {
  return !known && !isFraming && !isInert(args);
}

export function isWrite(command: LoggedCommand): boolean {
  const flags = command.known?.flags;
  return flags ? flags.includes('write') || flags.includes('may_replicate') : isUnknownWrite(command);
}

/** The positions of its keys. By convention, a module's command has its key first. */
export function keysOf(command: LoggedCommand): number[] {
  const { args, known } = command;
  if (known) return keyPositions(known, args);
  return args.length > 1 && isUnknownWrite(command) ? [1] : [];
}

/** Like `keysOf`, but without the source keys of commands such as SUNIONSTORE and COPY. */
export function writtenKeysOf(command: LoggedCommand): number[] {
  const positions = keysOf(command);
  if (positions.length < 2) return positions;
  const name = command.known?.name ?? '';
  if (WRITES_FIRST_KEY.test(name)) return positions.slice(0, 1);
  return WRITES_LAST_KEY.test(name) ? positions.slice(-1) : positions;
}

/** The database in which it leaves its last key: its own, except for MOVE and COPY. */
export function targetDatabase({ args, known, db }: LoggedCommand): number {
  if (known?.name === 'move') return databaseNumber(args[2]) ?? db;
  if (known?.name !== 'copy') return db;
  const option = args.findIndex((word, at) => at >= COPY_OPTIONS_AT && word.isWord('db'));
  return option < 0 ? db : (databaseNumber(args[option + 1]) ?? db);
}
