import type { Command, CommandFlag } from '../engine/command.js';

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

/** Where a category is not named as its group of commands is. */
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
const DANGEROUS = /^(flushall|flushdb|swapdb|keys|sort|sort_ro|restore|info|role|lastsave)$/;
const RUNS_INSIDE_MULTI = /^(exec|discard|multi|watch|quit|reset)$/;
const SUBSCRIBING = /^[ps]?(un)?subscribe$/;
const LISTENER_MAY_RUN = /^(ping|quit|reset)$/;

/** What the server needs to know of a command each time that it runs, worked out once, and the command's statistics. */
export class CommandProfile {
  readonly categories: readonly string[];
  readonly writes: boolean;
  readonly onlyReads: boolean;
  readonly takesMemory: boolean;
  /** Whether it has effects that a replica would have to follow, or might have. */
  readonly mayReplicate: boolean;
  readonly isQueuedInMulti: boolean;
  /** Its replies are pushes. */
  readonly subscribes: boolean;
  readonly isOpenToListeners: boolean;
  /** The expired keys that it comes across, and removes, have nothing to do with each other. */
  readonly browsesKeys: boolean;
  calls = 0;
  milliseconds = 0;
  rejectedCalls = 0;
  failedCalls = 0;

  constructor(
    readonly command: Command,
    readonly group: string,
  ) {
    const { name, flags } = command;
    this.writes = this.has('write');
    this.onlyReads = this.has('readonly');
    this.takesMemory = this.has('denyoom');
    this.mayReplicate = this.writes || this.has('may_replicate');
    this.isQueuedInMulti = !RUNS_INSIDE_MULTI.test(name);
    this.subscribes = SUBSCRIBING.test(name);
    this.isOpenToListeners = this.subscribes || LISTENER_MAY_RUN.test(name);
    this.browsesKeys = name === 'scan' || name === 'randomkey';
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
  }
}
