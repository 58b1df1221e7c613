import type { Int64 } from '../../../base/numbers/integers.js';
import type { Slice } from '../../../base/slice.js';
import { absoluteTime, int64Arg, type TimeUnit, timeUnitOption } from '../../../engine/arguments.js';
import type { Client } from '../../../engine/client.js';
import type { Args } from '../../../engine/command.js';
import { invalidExpireTime, SYNTAX_ERROR } from '../../../engine/command-error.js';
import { type Comparison, comparisonOption } from './comparison.js';
import { EMPTY_STRING } from './string-keys.js';

/** Parses the value of EX, PX, EXAT or PXAT, which must be positive, as Unix milliseconds. */
export function expiryArg(client: Client, amount: Slice, unit: TimeUnit, commandName: string): Int64 {
  const value = int64Arg(amount);
  const time = value > 0 ? absoluteTime(value, unit, client.engine.clock) : undefined;
  if (time === undefined) throw invalidExpireTime(commandName);
  return time;
}

/** The options of SET, and the subsets that GETEX and MSETEX take. An option may be repeated, but not contradicted. */
export class StringOptions {
  presence: 'nx' | 'xx' | undefined = undefined;
  comparison: Comparison | undefined = undefined;
  operand = EMPTY_STRING;
  returnsOld = false;
  expiry: TimeUnit | 'keepttl' | 'persist' | undefined = undefined;
  private amount = EMPTY_STRING;

  constructor(
    private readonly commandName: 'set' | 'getex' | 'msetex',
    args: Args,
    from: number,
  ) {
    for (let at = from; at < args.length; at++) {
      if (at + 1 < args.length && this.takePair(args[at], args[at + 1])) at++;
      else if (!this.takeFlag(args[at])) throw SYNTAX_ERROR;
    }
  }

  /** The expiry to set, if one was given. */
  time(client: Client): Int64 | undefined {
    const { expiry } = this;
    if (expiry === undefined || expiry === 'keepttl' || expiry === 'persist') return undefined;
    return expiryArg(client, this.amount, expiry, this.commandName);
  }

  allowsPresence(exists: boolean): boolean {
    return this.presence !== (exists ? 'nx' : 'xx');
  }

  private takePair(option: Slice, value: Slice): boolean {
    const unit = timeUnitOption(option);
    if (unit) {
      this.amount = value;
      return this.choose('expiry', unit);
    }
    const comparison = this.commandName === 'set' && !this.presence && comparisonOption(option);
    if (!comparison) return false;
    this.operand = value;
    return this.choose('comparison', comparison);
  }

  private takeFlag(option: Slice): boolean {
    if (this.commandName === 'getex') return option.isWord('persist') && this.choose('expiry', 'persist');
    if (option.isWord('keepttl')) return this.choose('expiry', 'keepttl');
    if (option.isWord('nx')) return this.choose('presence', 'nx');
    if (option.isWord('xx')) return this.choose('presence', 'xx');
    this.returnsOld = this.commandName === 'set' && option.isWord('get');
    return this.returnsOld;
  }

  private choose<Group extends 'presence' | 'comparison' | 'expiry'>(group: Group, choice: this[Group]): boolean {
    this[group] ??= choice;
    return this[group] === choice;
  }
}
