// The options of HSETEX and HGETEX. They may come in any order, also after the fields.
import { INT32_MAX, type Int64 } from '../../../base/numbers/integers.js';
import type { Slice } from '../../../base/slice.js';
import { boundedArg, timeUnitOption } from '../../../engine/arguments.js';
import type { Client } from '../../../engine/client.js';
import type { Args } from '../../../engine/command.js';
import { CommandError, wrongArity } from '../../../engine/command-error.js';
import { fieldTimeArg } from './expiry-arguments.js';

const MAX_FIELD_COUNT = INT32_MAX;

const FIELDS_REPEATED = new CommandError('ERR FIELDS keyword specified multiple times');
const FIELDS_MISSING = new CommandError('ERR missing FIELDS argument');
const BAD_FIELD_COUNT = new CommandError('ERR invalid number of fields');
const TOO_FEW_FIELDS = new CommandError('ERR wrong number of arguments');
const TIME_MISSING = new CommandError('ERR missing expire time');

const GRAMMARS = {
  hsetex: { wordsPerField: 2, timeless: 'keepttl', takesConditions: true },
  hgetex: { wordsPerField: 1, timeless: 'persist', takesConditions: false },
} as const;

export class CombinedOptions {
  /** The fields, for HSETEX each with its value. */
  words: Args = [];
  /** Unix milliseconds, or the command's one option that has no time. */
  expiry: Int64 | 'keepttl' | 'persist' | undefined = undefined;
  /** FXX or FNX. */
  fieldsMustExist: boolean | undefined = undefined;
  /** Valkey's XX or NX. */
  keyMustExist: boolean | undefined = undefined;

  constructor(
    private readonly client: Client,
    private readonly args: Args,
    private readonly name: keyof typeof GRAMMARS,
  ) {
    for (let at = 2; at < args.length; ) at += this.readOption(at);
    if (this.words.length === 0) throw FIELDS_MISSING;
  }

  /** Returns how many words the option has. */
  private readOption(at: number): number {
    const option = this.args[at];
    const { timeless, takesConditions } = GRAMMARS[this.name];
    if (option.isWord('fields')) return this.readFields(at);
    if (timeUnitOption(option) || option.isWord(timeless)) return this.readExpiry(at);
    if (takesConditions && this.readCondition(option)) return 1;
    throw new CommandError(`ERR unknown argument: ${option.toLatin1()}`);
  }

  private readFields(at: number): number {
    const { args, name } = this;
    if (this.words.length > 0) throw FIELDS_REPEATED;
    if (at + 1 === args.length) throw wrongArity(name);
    const count = boundedArg(args[at + 1], 1, MAX_FIELD_COUNT, BAD_FIELD_COUNT) * GRAMMARS[name].wordsPerField;
    if (at + 2 + count > args.length) throw TOO_FEW_FIELDS;
    this.words = args.slice(at + 2, at + 2 + count);
    return 2 + count;
  }

  private readExpiry(at: number): number {
    const { args, name } = this;
    const { timeless } = GRAMMARS[name];
    if (this.expiry !== undefined) throw onlyOneOf(`EX, PX, EXAT, PXAT or ${timeless.toUpperCase()}`);
    const unit = timeUnitOption(args[at]);
    if (unit && at + 1 === args.length) throw TIME_MISSING;
    this.expiry = unit ? fieldTimeArg(this.client, args[at + 1], unit, name) : timeless;
    return unit ? 2 : 1;
  }

  private readCondition(option: Slice): boolean {
    if (option.isWord('fxx') || option.isWord('fnx')) {
      if (this.fieldsMustExist !== undefined) throw onlyOneOf('FXX or FNX');
      this.fieldsMustExist = option.isWord('fxx');
      return true;
    }
    if (!option.isWord('xx') && !option.isWord('nx')) return false;
    if (this.keyMustExist !== undefined) throw onlyOneOf('XX or NX');
    this.keyMustExist = option.isWord('xx');
    return true;
  }
}

function onlyOneOf(choices: string): CommandError {
  return new CommandError(`ERR Only one of ${choices} arguments can be specified`);
}
