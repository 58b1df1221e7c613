import { ToolError } from '../../base/errors.js';
import type { KeyCount, KeyName, Loss } from '../../model/losses.js';
import { countKey, describeKeys } from '../../model/losses.js';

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
  /** Whether the source is a patch. Its keys count as written whether they were edited, replaced or deleted. */
  isPatch: boolean;
  /** The keys that were written: `restored` by RESTORE, and `built` by commands. */
  keys: number;
  restored: number;
  built: number;
  /** The keys that the server had already. */
  conflicts: KeyCount;
  /** Keys that were left out, because their time is past on the server's clock. */
  expired: number;
  /** The keys, pushed or not, that the server was seen to evict meanwhile. */
  evicted: number;
  /** The function libraries that were loaded, or that a patch deleted. */
  functions: number;
  /** The search indexes and dictionaries that were written. In a patch, the commands on them. */
  moduleItems: number;
  errors: ErrorCount[];
  losses: Loss[];
}

export function nothingPushed(about: Pick<Pushed, 'source' | 'url' | 'target' | 'dryRun' | 'isPatch'>): Pushed {
  const conflicts = { count: 0, examples: [] };
  const counts = { keys: 0, restored: 0, built: 0, conflicts, expired: 0, evicted: 0, functions: 0, moduleItems: 0 };
  return { ...about, ...counts, errors: [], losses: [] };
}

export function countWritten(result: Pushed, method: 'restore' | 'commands'): void {
  result.keys++;
  result[method === 'restore' ? 'restored' : 'built']++;
}

/** Counts an error reply. Only MAX_KINDS are listed apart, since replies that quote a key or a slot all differ. */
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

/** An indented line for each kind. */
export function describeErrors({ errors }: Pick<Pushed, 'errors'>): string {
  return errors.map((error) => `\n  ${error.message}: ${describeKeys(error)}`).join('');
}

/** A push that met conflicts, error replies, evictions or a lost connection. `result` says how far it came. */
export class PushError extends ToolError {
  constructor(
    override readonly code: 'conflict' | 'rejected' | 'evicted' | 'interrupted',
    message: string,
    readonly result: Pushed,
    hint: string | undefined,
  ) {
    super(message, { file: result.url, hint });
  }
}
