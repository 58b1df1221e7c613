import { Slice } from '../../../base/slice.js';
import { arityError, boundedArg, doubleArg } from '../../../engine/arguments.js';
import type { Client } from '../../../engine/client.js';
import type { Args, Command } from '../../../engine/command.js';
import { CommandError } from '../../../engine/command-error.js';
import { NO_ROW } from '../../../engine/storage/dictionary.js';
import { lookupRead, lookupWrite, setValue } from '../live.js';
import { READS, WRITES } from '../probabilistic/arguments.js';
import { UINT32_MAX } from '../probabilistic/fields.js';
import { existing, replyForEach, replyInfo } from '../probabilistic/replies.js';
import { TopK } from './top-k.js';
import { TOPK_TYPE } from './type.js';

const DEFAULTS = { width: 8, depth: 7, decay: 0.9 } as const;
const MAX_INCREMENT = 100_000;
const MISSING = new CommandError('TopK: key does not exist');
const BAD_DECAY = new CommandError("TopK: invalid decay value. must be '<= 1' & '> 0'");
/** The gap is in the server's message too. */
const BAD_INCREMENT = `TopK: increment must be an integer greater or equal to 0${' '.repeat(28)}and smaller or equal to 100,000`;
const LEFT_TO_CHANCE =
  'where items of a Top-K share a bucket, the server lowers counts at random, so the counts and the list may differ ' +
  'from what it held, as they do when it replays the log itself';

const topKAt = (client: Client, key: Slice): TopK => existing(lookupRead(client, key, TOPK_TYPE), MISSING);

function sizeArg(arg: Slice, what: string): number {
  return boundedArg(arg, 1, UINT32_MAX, new CommandError(`TopK: invalid ${what}`));
}

function runReserve(client: Client, args: Args): void {
  if (args.length !== 3 && args.length !== 6) throw arityError(args);
  if (client.find(args[1]) !== NO_ROW) throw new CommandError('TopK: key already exists');
  const k = sizeArg(args[2], 'k');
  const { width, depth, decay } =
    args.length === 3
      ? DEFAULTS
      : { width: sizeArg(args[3], 'width'), depth: sizeArg(args[4], 'depth'), decay: doubleArg(args[5], BAD_DECAY) };
  if (decay <= 0 || decay > 1) throw BAD_DECAY;
  setValue(client, args[1], TOPK_TYPE, TopK.create(k, width, depth, decay));
  client.changed(args[1], 'module', 'topk.reserve');
  client.reply.ok();
}

/** `step` is 2 where each item has an increment. A bad one ends the command, and what came before it stands. */
function addCommand(name: string, step: 1 | 2): Command {
  function run(client: Client, args: Args): void {
    if (args.length % step !== 0) throw arityError(args);
    const { reply } = client;
    const topK = existing(lookupWrite(client, args[1], TOPK_TYPE), MISSING);
    const start = reply.beginDeferred();
    let answered = 0;
    for (let at = 2; at < args.length; at += step) {
      const increment = step === 1 ? 1 : args[at + 1].toInt64();
      answered++;
      if (typeof increment !== 'number' || increment < 0 || increment > MAX_INCREMENT) {
        reply.error(BAD_INCREMENT);
        break;
      }
      const expelled = topK.add(args[at], increment);
      reply.bulkOrNil(expelled && Slice.of(expelled));
    }
    reply.endDeferred(start, answered);
    if (topK.hasDrawn) client.engine.store.assumptions.caveat(LEFT_TO_CHANCE);
    client.changed(args[1], 'module', name);
  }
  return { ...WRITES, name, arity: -2 - step, run };
}

function runList(client: Client, args: Args): void {
  if (args.length > 3) throw arityError(args);
  const { reply } = client;
  const withCount = args.length === 3;
  if (withCount && !'withcount'.startsWith(args[2].toLatin1().toLowerCase())) {
    throw new CommandError('WITHCOUNT keyword expected');
  }
  const entries = topKAt(client, args[1]).list();
  reply.array(entries.length * (withCount ? 2 : 1));
  for (const { item, count } of entries) {
    reply.bulk(Slice.of(item as Buffer));
    if (withCount) reply.integer(count);
  }
}

export const TOPK_COMMANDS: readonly Command[] = [
  { ...WRITES, name: 'topk.reserve', arity: -3, run: runReserve },
  addCommand('topk.add', 1),
  addCommand('topk.incrby', 2),
  { ...READS, name: 'topk.list', arity: -2, run: runList },
  {
    ...READS,
    name: 'topk.query',
    arity: -3,
    run(client: Client, args: Args): void {
      const topK = topKAt(client, args[1]);
      replyForEach(client.reply, args, (item) => client.reply.boolean(topK.has(item)));
    },
  },
  {
    ...READS,
    name: 'topk.count',
    arity: -3,
    run(client: Client, args: Args): void {
      const topK = topKAt(client, args[1]);
      replyForEach(client.reply, args, (item) => client.reply.integer(topK.count(item)));
    },
  },
  {
    ...READS,
    name: 'topk.info',
    arity: 2,
    run(client: Client, args: Args): void {
      const { heap, width, depth, decay } = topKAt(client, args[1]);
      replyInfo(client.reply, { k: heap.length, width, depth, decay: () => client.reply.double(decay) });
    },
  },
];
