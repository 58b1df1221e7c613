/**
 * An error reply, in latin1 and starting with its code. Logs can hold millions of commands that fail, so it is not an
 * Error, which would capture a stack each time.
 */
export class CommandError {
  constructor(readonly message: string) {}
}

/** A script's error that came from one of its commands, and so has been counted in the error stats already. */
export class RelayedError extends CommandError {}

export const SYNTAX_ERROR = new CommandError('ERR syntax error');
export const WRONG_TYPE = new CommandError('WRONGTYPE Operation against a key holding the wrong kind of value');
export const NOT_AN_INTEGER = new CommandError('ERR value is not an integer or out of range');
export const NOT_A_FLOAT = new CommandError('ERR value is not a valid float');
export const NO_SUCH_KEY = new CommandError('ERR no such key');
export const INDEX_OUT_OF_RANGE = new CommandError('ERR index out of range');
export const OVERFLOW = new CommandError('ERR increment or decrement would overflow');
export const NOT_FINITE = new CommandError('ERR increment would produce NaN or Infinity');
export const NO_KEYS = new CommandError('ERR numkeys should be greater than 0');
export const TOO_FEW_KEYS = new CommandError("ERR Number of keys can't be greater than number of args");
export const NEGATIVE_LIMIT = new CommandError("ERR LIMIT can't be negative");
export const COUNT_NOT_POSITIVE = new CommandError('ERR COUNT must be > 0');
export const BAD_PAYLOAD_FOOTER = new CommandError('ERR DUMP payload version or checksum are wrong');
export const NO_SUCH_DATABASE = new CommandError('ERR DB index is out of range');

/** How many bytes of a client's arguments an error reply quotes. */
export const QUOTED_LENGTH = 128;

export function wrongArity(commandName: string): CommandError {
  return new CommandError(`ERR wrong number of arguments for '${commandName}' command`);
}

export function invalidExpireTime(commandName: string): CommandError {
  return new CommandError(`ERR invalid expire time in '${commandName}' command`);
}
