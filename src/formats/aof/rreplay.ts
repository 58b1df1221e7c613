// An active replica of KeyDB logs what it got from another as:  RREPLAY <uuid> <commands in RESP> [<db> [<mvcc>]]

import { DamageError } from '../../base/errors.js';
import { Slice } from '../../base/slice.js';
import { ByteReader } from '../../cursors/byte-reader.js';
import { CommandReader } from './command-reader.js';

/** Each server that forwards a command wraps it once more, and KeyDB stops at about this depth. */
const MAX_NESTING = 64;
const SELECT = Slice.of('SELECT');

export function isRreplay(args: readonly Slice[]): boolean {
  return args.length >= 3 && args[0].isWord('rreplay');
}

function commandsIn(payload: Slice): (readonly Slice[])[] {
  const reader = new ByteReader().over(payload);
  const commands: (readonly Slice[])[] = [];
  try {
    while (reader.has(1)) {
      const records = new CommandReader(reader);
      records.readCommand();
      commands.push(records.args);
    }
  } catch (error) {
    // Its offset is not the file's, and the file is not cut off.
    throw error instanceof DamageError ? new DamageError('RREPLAY does not hold whole commands') : error;
  }
  return commands;
}

/** The commands that an RREPLAY stands for, after a SELECT of its database. They point into its words. */
export function unwrapRreplay([, , payload, db]: readonly Slice[], depth = 1): (readonly Slice[])[] {
  if (depth > MAX_NESTING) throw new DamageError(`RREPLAY is nested more than ${MAX_NESTING} deep`);
  const inner = commandsIn(payload).flatMap((args) => (isRreplay(args) ? unwrapRreplay(args, depth + 1) : [args]));
  return db ? [[SELECT, db], ...inner] : inner;
}
