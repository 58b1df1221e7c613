import type { Command, CommandFlag } from '../engine/command.js';
import { SlowTotals } from './statistics.js';

/** The ACL categories. */
export const CATEGORIES = [
  'keyspace',
  'read',
  'write',
  'set',
  'sortedset',
  'list',
  'hash',
  'string',
  'bitmap',
  'hyperloglog',
  'geo',
  'stream',
  'array',
  'pubsub',
  'admin',
  'fast',
  'slow',
  'blocking',
  'dangerous',
  'connection',
  'transaction',
  'scripting',
];

/** The ACL category of a command group, where the two have different names. */
const CATEGORY_OF_GROUP: Readonly<Record<string, string>> = {
  generic: 'keyspace',
  'sorted-set': 'sortedset',
  transactions: 'transaction',
};
const CATEGORY_OF_FLAG: Partial<Record<CommandFlag, string>> = {
  readonly: 'read',
  write: 'write',
  admin: 'admin',
  pubsub: 'pubsub',
  blocking: 'blocking',
};
const DANGEROUS = /^(flushall|flushdb|swapdb|keys|sort|sort_ro|restore|migrate|info|role|lastsave)$/;
const RUNS_INSIDE_MULTI = /^(exec|discard|multi|watch|quit|reset)$/;
const SUBSCRIBING = /^[ps]?(un)?subscribe$/;
const ALLOWED_WHEN_SUBSCRIBED = /^(ping|quit|reset)$/;

/** A command with its ACL categories, its stats, and the flags that each call checks, worked out once. */
export class CommandInfo {
  readonly categories: readonly string[];
  readonly writes: boolean;
  readonly isReadOnly: boolean;
  readonly isDenyOom: boolean;
  /** Whether it may propagate something: a write, a script or a PUBLISH. */
  readonly mayReplicate: boolean;
  readonly isQueuedInMulti: boolean;
  /** Whether it is of the (UN)SUBSCRIBE family, whose replies are pushes and ignore CLIENT REPLY. */
  readonly subscribes: boolean;
  readonly isAllowedWhenSubscribed: boolean;
  /** SCAN and RANDOMKEY. The keys that they expire are unrelated, so their DELs are not wrapped in MULTI. */
  readonly touchesArbitraryKeys: boolean;
  calls = 0;
  milliseconds = 0;
  rejectedCalls = 0;
  failedCalls = 0;
  slow = new SlowTotals();

  constructor(
    readonly command: Command,
    readonly group: string,
  ) {
    const { name, flags } = command;
    this.writes = this.has('write');
    this.isReadOnly = this.has('readonly');
    this.isDenyOom = this.has('denyoom');
    this.mayReplicate = this.writes || this.has('may_replicate');
    this.isQueuedInMulti = !RUNS_INSIDE_MULTI.test(name);
    this.subscribes = SUBSCRIBING.test(name);
    this.isAllowedWhenSubscribed = this.subscribes || ALLOWED_WHEN_SUBSCRIBED.test(name);
    this.touchesArbitraryKeys = name === 'scan' || name === 'randomkey';
    const categories = [
      CATEGORY_OF_GROUP[group] ?? group,
      ...flags.map((flag) => CATEGORY_OF_FLAG[flag]),
      this.has('fast') ? 'fast' : 'slow',
      (this.has('admin') || DANGEROUS.test(name)) && 'dangerous',
    ];
    this.categories = CATEGORIES.filter((category) => categories.includes(category));
  }

  has(flag: CommandFlag): boolean {
    return this.command.flags.includes(flag);
  }

  resetStatistics(): void {
    this.calls = 0;
    this.milliseconds = 0;
    this.rejectedCalls = 0;
    this.failedCalls = 0;
    this.slow = new SlowTotals();
  }
}
