import { Slice } from '../../../../base/slice.js';
import { integerArg } from '../../../../engine/arguments.js';
import type { Client } from '../../../../engine/client.js';
import type { Args, Command } from '../../../../engine/command.js';
import { CommandError, wrongArity } from '../../../../engine/command-error.js';
import { replyArray, replyTexts } from '../../../../engine/reply-fields.js';
import { replySample } from '../../../common/sampling.js';
import { lookupRead } from '../../live.js';
import { READS, READS_FAST } from '../../probabilistic/arguments.js';
import { existing, replyInfo } from '../../probabilistic/replies.js';
import { VECTOR_SET_TYPE } from '../type.js';
import { inputDimension, type VectorSet } from '../vector-set.js';
import { lookupElement } from './arguments.js';

const setAt = (client: Client, args: Args): VectorSet | undefined => lookupRead(client, args[1], VECTOR_SET_TYPE);

function runEmb(client: Client, args: Args): void {
  const { reply } = client;
  if (!args.slice(3).every((option) => option.isWord('raw'))) throw new CommandError('ERR invalid option');
  const element = lookupElement(client, args);
  if (!element) {
    reply.nil();
    return;
  }
  const { slot, set } = element;
  const { vectors } = set;
  if (args.length === 3) {
    replyArray(reply, [...vectors.get(slot)], (component) => reply.double(component));
    return;
  }
  const hasRange = vectors.quantization === 'int8';
  reply.array(hasRange ? 4 : 3);
  reply.status(vectors.quantization);
  reply.bulk(Slice.of(vectors.storedBytes(slot)));
  reply.double(vectors.norm(slot));
  if (hasRange) reply.double(vectors.range(slot));
}

function runLinks(client: Client, args: Args): void {
  const { reply } = client;
  const withScores = args.length === 4 && args[3].isWord('withscores');
  if (args.length > 3 && !withScores) throw wrongArity('VLINKS');
  const element = lookupElement(client, args);
  if (!element) {
    reply.nil();
    return;
  }
  const { set, slot } = element;
  set.link();
  reply.array(set.levelOf(slot) + 1);
  for (let level = set.levelOf(slot); level >= 0; level--) {
    const others = set.links.view(set.links.listOf(slot, level));
    reply.aggregate(withScores ? 'map' : 'array', others.length);
    for (const other of others) {
      reply.text(set.nameOf(other));
      if (withScores) reply.double(Math.fround(1 - set.vectors.distance(slot, other) / 2));
    }
  }
}

function runInfo(client: Client, args: Args): void {
  const { reply } = client;
  const set = setAt(client, args);
  if (!set) {
    reply.nilArray();
    return;
  }
  let maxLevel = 0;
  for (const slot of set.slots.values()) maxLevel = Math.max(maxLevel, set.levelOf(slot));
  replyInfo(reply, {
    'quant-type': () => reply.status(set.shape.quantization),
    'hnsw-m': set.shape.m,
    'vector-dim': set.shape.dimension,
    'projection-input-dim': inputDimension(set.shape),
    size: set.length,
    'max-level': maxLevel,
    'attributes-count': set.attributeCount,
    'vset-uid': 0,
    'hnsw-max-node-uid': set.names.length - 1,
  });
}

function runRandMember(client: Client, args: Args): void {
  if (args.length > 3) throw wrongArity('VRANDMEMBER');
  const { reply } = client;
  const count =
    args.length === 3 ? integerArg(args[2], new CommandError('ERR COUNT value is not an integer')) : undefined;
  const set = count === 0 ? undefined : setAt(client, args);
  if (count === undefined) reply.bulkOrNil(set?.read(set.random(), new Slice()));
  else if (set) replySample(client, set, count, 1, (slot) => reply.text(set.nameOf(slot)));
  else reply.array(0);
}

function boundArg(arg: Slice, which: 'start' | 'end'): string {
  const bound = arg.toLatin1();
  if (!/^([-+]|[[(].+)$/s.test(bound)) throw new CommandError(`ERR invalid ${which} range format`);
  return bound;
}

/** How many of the sorted names lie before a bound of VRANGE. `kind` is the bracket that puts its own name before it. */
function countBefore(names: readonly string[], bound: string, kind: '[' | '('): number {
  if (bound.length === 1) return bound === '-' ? 0 : names.length;
  const name = bound.slice(1);
  let [low, high] = [0, names.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (names[middle] < name || (names[middle] === name && bound[0] === kind)) low = middle + 1;
    else high = middle;
  }
  return low;
}

function runRange(client: Client, args: Args): void {
  if (args.length > 5) throw wrongArity('VRANGE');
  const count = args.length === 5 ? integerArg(args[4], new CommandError('ERR invalid COUNT value')) : -1;
  const [from, to] = [boundArg(args[2], 'start'), boundArg(args[3], 'end')];
  if (from === '+' || to === '-')
    throw new CommandError("ERR '-' can only be used as first argument, '+' only as second");
  const names = setAt(client, args)?.sortedNames ?? [];
  const [start, end] = [countBefore(names, from, '('), countBefore(names, to, '[')];
  replyTexts(client.reply, names.slice(start, count < 0 ? end : Math.min(end, start + count)));
}

export const READ_COMMANDS: readonly Command[] = [
  {
    ...READS_FAST,
    name: 'vcard',
    arity: 2,
    run: (client, args) => client.reply.integer(setAt(client, args)?.length ?? 0),
  },
  {
    ...READS_FAST,
    name: 'vdim',
    arity: 2,
    run(client: Client, args: Args): void {
      client.reply.integer(existing(setAt(client, args), new CommandError('ERR key does not exist')).shape.dimension);
    },
  },
  {
    ...READS,
    name: 'vismember',
    arity: 3,
    run: (client, args) => client.reply.boolean(lookupElement(client, args) !== undefined),
  },
  {
    ...READS_FAST,
    name: 'vgetattr',
    arity: 3,
    run(client: Client, args: Args): void {
      const element = lookupElement(client, args);
      const attributes = element?.set.attributes[element.slot];
      client.reply.bulkOrNil(attributes ? Slice.of(attributes) : undefined);
    },
  },
  { ...READS_FAST, name: 'vemb', arity: -3, run: runEmb },
  { ...READS_FAST, name: 'vlinks', arity: -3, run: runLinks },
  { ...READS_FAST, name: 'vinfo', arity: 2, run: runInfo },
  { ...READS, name: 'vrandmember', arity: -2, run: runRandMember },
  { ...READS, name: 'vrange', arity: -4, since: { redis: '8.4' }, run: runRange },
];
