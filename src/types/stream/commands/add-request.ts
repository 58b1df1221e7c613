import type { Int64 } from '../../../base/numbers/integers.js';
import type { Slice } from '../../../base/slice.js';
import type { Client } from '../../../engine/client.js';
import type { Args } from '../../../engine/command.js';
import { CommandError, wrongArity } from '../../../engine/command-error.js';
import { FEATURE } from '../../../model/target.js';
import { isZeroId } from '../live/ids.js';
import type { Trim } from '../live/trimming.js';
import type { StreamId } from '../state.js';
import { PARTIAL_IDS, REFINEMENTS } from './features.js';
import { idArg, timeOfPartialId } from './id-arguments.js';
import { contentId } from './idempotence.js';
import { TrimOptions } from './trim-options.js';

const ZERO_ID_GIVEN = new CommandError('ERR The ID specified in XADD must be greater than 0-0');

const syntaxError = (problem: string): CommandError => new CommandError(`ERR syntax error, ${problem}`);

/** Every option starts with a letter, and letters sort after the digits and `*` of an ID. */
const mayBeOption = ({ bytes, start }: Slice): boolean => bytes[start] > 0x39;

export interface Message {
  producer: Slice;
  id: Slice;
}

/** XADD's arguments. */
export class AddRequest {
  mayCreate = true;
  /** The fields and values follow the ID. */
  idAt = 2;
  /** The ID, if it is given in full. */
  id: StreamId | undefined = undefined;
  /** The ID's first half, if only that is given. */
  time: Int64 | undefined = undefined;
  /** Where IDMP or IDMPAUTO is, and how many words it takes: none if there is neither. */
  idempotenceAt = 0;
  idempotenceWords = 0;
  readonly trimOptions: TrimOptions;
  readonly trim: Trim | undefined;

  constructor(
    private readonly client: Client,
    readonly args: Args,
  ) {
    this.trimOptions = new TrimOptions(client, args);
    while (this.idAt < args.length && mayBeOption(args[this.idAt])) {
      const next = this.takeOption(this.idAt);
      if (next === this.idAt) break;
      this.idAt = next;
    }
    if (this.idAt < args.length) this.takeId(args[this.idAt]);
    this.trim = this.trimOptions.finish();
    this.trimOptions.checkLimit();
    const contentWords = args.length - this.idAt - 1;
    if (contentWords < 2 || contentWords % 2 !== 0) throw wrongArity('xadd');
    if (this.id && isZeroId(this.id)) throw ZERO_ID_GIVEN;
  }

  /** What identifies the message, if the request is idempotent. */
  message(): Message | undefined {
    const { args, idempotenceAt: at, idempotenceWords } = this;
    if (idempotenceWords === 0) return undefined;
    return { producer: args[at + 1], id: idempotenceWords === 3 ? args[at + 2] : contentId(args, this.idAt + 1) };
  }

  private takeOption(at: number): number {
    const option = this.args[at];
    const wordsLeft = this.args.length - at;
    if (option.isWord('idmpauto') && wordsLeft >= 2) return this.takeIdempotence(at, 'IDMPAUTO', 2);
    if (option.isWord('idmp') && wordsLeft >= 3) return this.takeIdempotence(at, 'IDMP', 3);
    if (!option.isWord('nomkstream')) return this.trimOptions.take(at);
    this.mayCreate = false;
    this.client.uses(REFINEMENTS);
    return at + 1;
  }

  private takeIdempotence(at: number, option: string, words: number): number {
    if (this.idempotenceWords > 0) throw syntaxError('IDMP/IDMPAUTO specified multiple times');
    if (this.args[at + 1].length === 0) throw syntaxError(`${option} requires a non-empty producer ID`);
    if (this.args[at + words - 1].length === 0) throw syntaxError(`${option} requires a non-empty idempotent ID`);
    this.idempotenceAt = at;
    this.idempotenceWords = words;
    this.client.uses(FEATURE.idempotence);
    return at + words;
  }

  private takeId(arg: Slice): void {
    if (arg.isWord('*')) return;
    this.time = timeOfPartialId(arg);
    if (this.time === undefined) this.id = idArg(arg);
    else this.client.uses(PARTIAL_IDS);
    if (this.idempotenceWords > 0 && !this.client.engine.clock.replaying) {
      throw syntaxError('IDMP/IDMPAUTO can be used only with auto-generated IDs');
    }
  }
}
