/** Where a problem was met. Each layer that an error passes through adds what it knows. */
export interface Place {
  file?: string;
  offset?: number;
  /** In a text file, from 1. */
  line?: number;
  db?: number;
  key?: Buffer;
  command?: string;
  /** The command's position in its log, from 1. */
  commandNumber?: number;
}

/** A failure that the user can act on. Any other error is a bug in redis-tool. */
export class ToolError extends Error {
  readonly code: string = 'failed';
  place: Place;
  /** What to try next. */
  hint: string | undefined;

  constructor(message: string, { hint, ...place }: Place & { hint?: string } = {}) {
    super(message);
    this.name = new.target.name;
    this.place = place;
    this.hint = hint;
  }
}

/** The input breaks its format's rules. */
export class DamageError extends ToolError {
  override readonly code: string = 'damaged';
}

/** The input ends before it should. */
export class TruncatedError extends DamageError {
  override readonly code = 'truncated';
}

/** The input may be valid, but has something that redis-tool cannot read or run. */
export class UnsupportedError extends ToolError {
  override readonly code = 'unsupported';
}

/** The job needs bytes again that were streamed past. */
export class ReadOnceError extends ToolError {}

/** The request itself is wrong. */
export class UsageError extends ToolError {
  override readonly code = 'usage';
}

/** Fills in the parts of an error's place that are still unknown, and returns it to be thrown again. */
export function locate(error: unknown, place: Place): unknown {
  if (error instanceof ToolError) error.place = { ...place, ...error.place };
  return error;
}

/** Returns undefined if `read` throws a DamageError: for trying whether some bytes can be read. */
export function unlessDamaged<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof DamageError) return undefined;
    throw error;
  }
}

/** Receives a warning: something that the user should know, but that does not stop the job. */
export type Warn = (message: string) => void;

/** Passes on each message only the first time. */
export function warnOnce(warn: Warn | undefined): Warn {
  const said = new Set<string>();
  return (message) => {
    if (!said.has(message)) warn?.(message);
    said.add(message);
  };
}
