import { Slice } from '../base/slice.js';
import { wordsOf } from '../base/words.js';
import { CommandError, QUOTED_LENGTH, wrongArity } from './command-error.js';
import { type Args, acceptsArity, type CommandSpec } from './command-spec.js';

const BUCKETS = 2048;
const MAX_NAME_LENGTH = 32;
/** The lengths of names that `recentNames` caches: three pairs of bytes, which may overlap, cover such a name. */
const MIN_RECENT_LENGTH = 2;
const MAX_RECENT_LENGTH = 6;
const RECENT_BITS = 10;

interface NameEntry<C> {
  name: string;
  /** For a container, the command that runs when it is given no subcommand, as with COMMAND. */
  command: C | undefined;
  subcommands: Map<string, C> | undefined;
  next: NameEntry<C> | undefined;
}

function bucketOf({ bytes, start, end }: Slice): number {
  let hash = 0;
  for (let at = start; at < end; at++) hash = (hash * 37 + (bytes[at] | 0x20)) & 0xffffff;
  return hash % BUCKETS;
}

function unknownCommand(args: Args): CommandError {
  let quoted = '';
  for (let i = 1; i < args.length && quoted.length < QUOTED_LENGTH; i++) {
    quoted += `'${args[i].toLatin1().slice(0, QUOTED_LENGTH - quoted.length)}' `;
  }
  const name = args[0].toLatin1().slice(0, QUOTED_LENGTH);
  return new CommandError(`ERR unknown command '${name}', with args beginning with: ${quoted}`);
}

/** Finds commands by name, in any letter case, without making a string. */
export class CommandTable<C extends CommandSpec> {
  private readonly buckets: (NameEntry<C> | undefined)[] = new Array(BUCKETS).fill(undefined);
  /**
   * A cache of short names, exactly as they were spelt, each as two integers. Comparing those is quicker than a loop.
   */
  private readonly recentNames = new Int32Array(2 << RECENT_BITS);
  private readonly recent: (NameEntry<C> | undefined)[] = new Array(1 << RECENT_BITS).fill(undefined);
  private readonly byName = new Map<string, C>();

  /** Is given each name that is not found, and may add commands. It returns whether it did. */
  onMiss: ((name: string) => boolean) | undefined = undefined;

  constructor(commands: Iterable<C>) {
    this.add(commands);
  }

  /** A command replaces any earlier one of its name. */
  add(commands: Iterable<C>): void {
    for (const command of commands) {
      const [name, subcommand] = command.name.split('|');
      const entry = this.entryFor(name);
      this.byName.set(command.name, command);
      if (subcommand === undefined) entry.command = command;
      else entry.subcommands = (entry.subcommands ?? new Map()).set(subcommand, command);
    }
  }

  all(): Iterable<C> {
    return this.byName.values();
  }

  named(name: string): C | undefined {
    return this.byName.get(name) ?? (this.onMiss?.(name) ? this.byName.get(name) : undefined);
  }

  /** The command that `args` name, whether or not they suit its arity. */
  find(args: Args): C | undefined {
    const entry = this.findEntry(args[0]);
    if (!entry?.subcommands || args.length === 1) return entry?.command;
    return entry.subcommands.get(args[1].toLatin1().toLowerCase());
  }

  /** The command that `args` name, if they suit its arity. */
  resolve(args: Args): C | undefined {
    const command = this.find(args);
    return command && acceptsArity(command, args.length) ? command : undefined;
  }

  hasSubcommands(args: Args): boolean {
    return this.findEntry(args[0])?.subcommands !== undefined;
  }

  /** The error for arguments that do not resolve: an unknown command or subcommand, or a wrong arity. */
  errorFor(args: Args): CommandError {
    const command = this.find(args);
    if (command) return wrongArity(command.name);
    const entry = this.findEntry(args[0]);
    if (!entry) return unknownCommand(args);
    if (args.length === 1) return wrongArity(entry.name);
    const subcommand = args[1].toLatin1().slice(0, QUOTED_LENGTH);
    return new CommandError(`ERR unknown subcommand '${subcommand}'. Try ${entry.name.toUpperCase()} HELP.`);
  }

  private findEntry(name: Slice): NameEntry<C> | undefined {
    const { bytes, start, end, length } = name;
    if (length < MIN_RECENT_LENGTH || length > MAX_RECENT_LENGTH) return this.searchOrLoad(name);
    const words = wordsOf(bytes);
    const head = words.getUint16(start, true) | (words.getUint16(end - 2, true) << 16);
    const middle = words.getUint16(start + (length >> 1) - 1, true) | (length << 16);
    const slot = Math.imul(head + middle, 0x9e3779b1) >>> (32 - RECENT_BITS);
    if (this.recentNames[2 * slot] === head && this.recentNames[2 * slot + 1] === middle) return this.recent[slot];
    const entry = this.searchOrLoad(name);
    if (!entry) return undefined;
    this.recentNames[2 * slot] = head;
    this.recentNames[2 * slot + 1] = middle;
    this.recent[slot] = entry;
    return entry;
  }

  private searchOrLoad(name: Slice): NameEntry<C> | undefined {
    const entry = this.search(name);
    if (entry || name.length > MAX_NAME_LENGTH) return entry;
    return this.onMiss?.(name.toLatin1()) ? this.search(name) : undefined;
  }

  private search(name: Slice): NameEntry<C> | undefined {
    if (name.length > MAX_NAME_LENGTH) return undefined;
    let entry = this.buckets[bucketOf(name)];
    while (entry && !name.isWord(entry.name)) entry = entry.next;
    return entry;
  }

  private entryFor(name: string): NameEntry<C> {
    const word = Slice.of(name);
    const existing = this.search(word);
    if (existing) return existing;
    const entry: NameEntry<C> = {
      name,
      command: undefined,
      subcommands: undefined,
      next: this.buckets[bucketOf(word)],
    };
    this.buckets[bucketOf(word)] = entry;
    return entry;
  }
}
