import { ToolError } from '../../base/errors.js';
import type { KeyName } from '../../model/losses.js';
import type { ErrorCount } from '../push/outcome.js';
import type { RevertChange } from './decision.js';

/** A key that has something to revert, or a conflict. */
export interface RevertedKey extends KeyName {
  /** How many of its parts are reverted, and how many are left as conflicts. */
  reverted: number;
  conflicts: number;
  /** The first of each. */
  changes: RevertChange[];
}

/** What a revert did, or without `apply` would do. */
export interface Reverted {
  good: string;
  bad: string;
  /** The URL without its credentials. */
  url: string;
  target: string;
  applied: boolean;
  /** The keys that are written, and those that have conflicts. A key can be among both. */
  reverted: number;
  conflicts: number;
  /** The keys that differ between GOOD and BAD, but need nothing: the server has GOOD's value already. */
  unchanged: number;
  /** Of the reverted keys, those that are deleted because their expiry in GOOD has passed. */
  expired: number;
  errors: ErrorCount[];
  keys: RevertedKey[];
}

/** A revert that met error replies or a lost connection. `result` says how far it came. */
export class RevertError extends ToolError {
  constructor(
    override readonly code: 'rejected' | 'interrupted',
    message: string,
    readonly result: Reverted,
  ) {
    const hint = result.applied
      ? 'Once the cause is gone, run the same command again: it goes on where this one stopped.'
      : undefined;
    super(message, { file: result.url, hint });
  }
}
