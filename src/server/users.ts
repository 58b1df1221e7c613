import { createHash } from 'node:crypto';
import { Glob } from '../base/glob.js';
import { Slice } from '../base/slice.js';
import { type Args, keyPositions } from '../engine/command.js';
import { CommandError } from '../engine/command-error.js';
import { CATEGORIES, type CommandInfo } from './command-info.js';

const PASSWORD_NEEDED = new CommandError('ERR Other machines can reach this server, so every user needs a password');

/** ACL rules that are aliases of others. */
const SHORTHANDS: Readonly<Record<string, readonly string[]>> = {
  allkeys: ['~*'],
  allchannels: ['&*'],
  allcommands: ['+@all'],
  nocommands: ['-@all'],
  reset: ['resetpass', 'resetkeys', 'resetchannels', 'off', '-@all'],
};

/** Only digests are kept and compared, so timing tells nothing of a password. */
function digestOf(password: string): string {
  return createHash('sha256').update(password, 'latin1').digest('hex');
}

function covers(target: string, { command, categories }: CommandInfo): boolean {
  if (target.startsWith('@')) return target === '@all' || categories.includes(target.slice(1));
  return command.name === target || command.name.startsWith(`${target}|`);
}

function channelsOf({ command }: CommandInfo, args: Args): Args {
  if (/^s?publish$/.test(command.name)) return [args[1]];
  return /^[ps]?subscribe$/.test(command.name) ? args.slice(1) : [];
}

function anyMatches(patterns: readonly string[], name: Slice): boolean {
  return patterns.some((pattern) => new Glob(Slice.of(pattern)).matches(name));
}

/** An ACL user. Its lists are replaced, never edited, so a shallow copy can be changed safely. */
export class User {
  isEnabled = false;
  needsPassword = true;
  passwordDigests: readonly string[] = [];
  keyPatterns: readonly string[] = [];
  channelPatterns: readonly string[] = [];
  /** Such as `+@all` and `-get`. The last that covers a command decides. */
  commandRules: readonly string[] = ['-@all'];
  /** Fast path: true if the user has all commands, keys and channels, so that no check is needed. */
  mayDoAnything = false;

  constructor(readonly name: string) {}

  /** Whether a new client is this user without AUTH. */
  get isOpen(): boolean {
    return this.isEnabled && !this.needsPassword;
  }

  accepts(password: string): boolean {
    return this.isEnabled && (!this.needsPassword || this.passwordDigests.includes(digestOf(password)));
  }

  /** A copy with the rules of an ACL SETUSER applied. */
  withRules(rules: readonly string[], isCommand: (name: string) => boolean = () => false): User {
    const draft = Object.assign(new User(this.name), this);
    for (const rule of rules) {
      const expanded = Object.hasOwn(SHORTHANDS, rule.toLowerCase()) ? SHORTHANDS[rule.toLowerCase()] : [rule];
      const problem = expanded.map((part) => draft.apply(part, isCommand)).find(Boolean);
      if (problem) throw new CommandError(`ERR Error in ACL SETUSER modifier '${rule}': ${problem}`);
    }
    draft.mayDoAnything =
      draft.commandRules.join() === '+@all' && draft.keyPatterns.includes('*') && draft.channelPatterns.includes('*');
    return draft;
  }

  /** The reason why the user may not run this command, or undefined if they may. */
  denial(info: CommandInfo, args: Args): string | undefined {
    if (this.mayDoAnything || info.has('no_auth')) return undefined;
    const { command } = info;
    if (!this.commandRules.findLast((rule) => covers(rule.slice(1), info))?.startsWith('+')) {
      return `User ${this.name} has no permissions to run the '${command.name}' command`;
    }
    if (!this.keyPatterns.includes('*')) {
      const keys = info.group === 'pubsub' ? [] : keyPositions(command, args).map((at) => args[at]);
      // SORT's BY and GET reach keys that no argument names.
      const isIndirect = /^sort/.test(command.name) && args.slice(2).some((arg) => arg.view().includes('*'));
      if (isIndirect || !keys.every((key) => anyMatches(this.keyPatterns, key))) {
        return 'No permissions to access a key';
      }
    }
    const mayUse = (channel: Slice): boolean =>
      command.name === 'psubscribe'
        ? this.channelPatterns.some((pattern) => pattern === '*' || pattern === channel.toLatin1())
        : anyMatches(this.channelPatterns, channel);
    return channelsOf(info, args).every(mayUse) ? undefined : 'No permissions to access a channel';
  }

  /** Returns what is wrong with the rule, if anything. */
  private apply(rule: string, isCommand: (name: string) => boolean): string | undefined {
    const word = rule.toLowerCase();
    const rest = rule.slice(1);
    if (word === 'on' || word === 'off') this.isEnabled = word === 'on';
    else if (word === 'nopass' || word === 'resetpass') this.setPasswords([], word === 'resetpass');
    else if (word === 'resetkeys') this.keyPatterns = [];
    else if (word === 'resetchannels') this.channelPatterns = [];
    else if (rule[0] === '~') this.keyPatterns = [...new Set([...this.keyPatterns, rest])];
    else if (rule[0] === '&') this.channelPatterns = [...new Set([...this.channelPatterns, rest])];
    else if (/^[><]/.test(rule)) return this.applyDigest(digestOf(rest), rule[0] === '>');
    else if (/^[#!][\da-f]{64}$/.test(rule)) return this.applyDigest(rest, rule[0] === '#');
    else if (/^[+-]/.test(rule)) return this.applyCommandRule(word, isCommand);
    else return 'Syntax error';
    return undefined;
  }

  private applyDigest(digest: string, adds: boolean): string | undefined {
    const others = this.passwordDigests.filter((other) => other !== digest);
    if (!adds && others.length === this.passwordDigests.length) {
      return 'The password you are trying to remove from the user does not exist';
    }
    this.setPasswords(adds ? [...others, digest] : others, true);
    return undefined;
  }

  private setPasswords(digests: readonly string[], needsPassword: boolean): void {
    this.passwordDigests = digests;
    this.needsPassword = needsPassword;
  }

  private applyCommandRule(rule: string, isCommand: (name: string) => boolean): string | undefined {
    const target = rule.slice(1);
    if (target === '@all') this.commandRules = [rule];
    else if (target.startsWith('@') ? CATEGORIES.includes(target.slice(1)) : isCommand(target)) {
      this.commandRules = [...this.commandRules.filter((other) => other.slice(1) !== target), rule];
    } else return 'Unknown command or category name in ACL';
    return undefined;
  }
}

export class Users {
  readonly default = new User('default').withRules(['on', 'nopass', 'allkeys', 'allchannels', 'allcommands']);
  readonly byName = new Map([['default', this.default]]);
  /** Set when other machines can reach the server. No user may then be without a password. */
  mustHavePasswords = false;

  /** Creates or changes a user. If any rule is invalid, nothing changes. Open sessions are affected at once. */
  change(name: string, rules: readonly string[], isCommand?: (name: string) => boolean): void {
    const user = this.byName.get(name) ?? new User(name);
    const changed = user.withRules(rules, isCommand);
    if (changed.isOpen && this.mustHavePasswords) throw PASSWORD_NEEDED;
    this.byName.set(name, Object.assign(user, changed));
  }

  /** Applies `requirepass`. An empty password means none. */
  requirePassword(password: string): void {
    this.change('default', password === '' ? ['nopass'] : ['resetpass', `>${password}`]);
  }
}
