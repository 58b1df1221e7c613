import { ToolError } from '../../errors.js';
import type { KeyCount, KeyName, Loss } from '../../model/losses.js';
import { countKey } from '../../model/losses.js';

const MAX_KINDS = 20;

export interface ErrorCount extends KeyCount {
  /** The server's reply. */
  message: string;
}

/** What a push did, or in a dry run would do. */
export interface Pushed {
  source: string;
  /** The URL without its credentials. */
  url: string;
  target: string;
  dryRun: boolean;
  /** The keys that were written: `restored` by RESTORE, and `built` by commands. */
  keys: number;
  restored: number;
  built: number;
  /** The keys that the server had already. */
  conflicts: KeyCount;
  /** Keys that were left out, because their time is past on the server's clock. */
  expired: number;
  /** The function libraries that were loaded. */
  functions: number;
  errors: ErrorCount[];
  losses: Loss[];
}

/** Replies that quote a key or a slot are all different, so there is a limit to how many are told apart. */
export function countError(errors: ErrorCount[], reply: string, name?: KeyName): void {
  const isListed = errors.length < MAX_KINDS || errors.some(({ message }) => message === reply);
  const message = isListed ? reply : 'other errors';
  let tally = errors.find((candidate) => candidate.message === message);
  if (!tally) {
    tally = { message, count: 0, examples: [] };
    errors.push(tally);
  }
  countKey(tally, name);
}

/** A push that met conflicts, error replies or a lost connection. `result` says how far it came. */
export class PushError extends ToolError {
  constructor(
    override readonly code: 'conflict' | 'rejected' | 'interrupted',
    message: string,
    readonly result: Pushed,
    hint: string,
  ) {
    super(message, { file: result.url, hint });
  }
}
