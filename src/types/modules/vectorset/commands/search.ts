// VSIM, as an exact search: what a server gives with TRUTH. Its options for the effort are only checked.

import { boundedArg, doubleArg } from '../../../../engine/arguments.js';
import type { Client } from '../../../../engine/client.js';
import type { Args, Command } from '../../../../engine/command.js';
import { CommandError } from '../../../../engine/command-error.js';
import { NO_SLOT, type Slot } from '../../../common/members.js';
import { lookupRead } from '../../live.js';
import { READS } from '../../probabilistic/arguments.js';
import { compileFilter, type Filter } from '../filter.js';
import { VECTOR_SET_TYPE } from '../type.js';
import type { VectorSet } from '../vector-set.js';
import { SCRATCH } from '../vectors.js';
import { checkEf, dimensionMismatch, projected, vectorArg } from './arguments.js';

const INVALID_EPSILON = new CommandError('ERR invalid EPSILON');

interface Options {
  count: number;
  /** How far below 1 a score may be. */
  epsilon: number;
  filter: Filter | undefined;
  withScores: boolean;
  withAttributes: boolean;
}

interface Match {
  slot: Slot;
  distance: number;
}

function queryArg(set: VectorSet, args: Args): { vector: Float32Array; end: number } {
  if (args[2].isWord('ele')) {
    const slot = set.find(args[3]);
    if (slot === NO_SLOT) throw new CommandError('ERR element not found in set');
    return { vector: set.vectors.get(slot), end: 4 };
  }
  const { vector, end } = vectorArg(args, 2);
  if (vector.length === set.shape.dimension) return { vector, end };
  if (!set.shape.projection) throw dimensionMismatch(vector, set.shape);
  return { vector: projected(vector, set.shape), end };
}

function parseOptions(args: Args, from: number): Options {
  const options: Options = { count: 10, epsilon: 2, filter: undefined, withScores: false, withAttributes: false };
  for (let at = from; at < args.length; at++) {
    const option = args[at];
    const takes = (name: string): boolean => at + 1 < args.length && option.isWord(name);
    if (option.isWord('withscores')) options.withScores = true;
    else if (option.isWord('withattribs')) options.withAttributes = true;
    else if (takes('count')) options.count = boundedArg(args[++at], 1, Infinity, new CommandError('ERR invalid COUNT'));
    else if (takes('ef')) checkEf(args[++at]);
    else if (takes('filter-ef')) boundedArg(args[++at], 1, Infinity, new CommandError('ERR invalid FILTER-EF'));
    else if (takes('filter')) options.filter = compileFilter(args[++at].toLatin1());
    else if (takes('epsilon')) {
      options.epsilon = doubleArg(args[++at], INVALID_EPSILON);
      if (options.epsilon <= 0) throw INVALID_EPSILON;
    } else if (!option.isWord('truth') && !option.isWord('nothread')) {
      throw new CommandError('ERR syntax error in VSIM command');
    }
  }
  return options;
}

/** The elements nearest to the vector in the scratch slot. Of equally near ones, the older comes first. */
function nearest({ slots, vectors, attributes }: VectorSet, { count, epsilon, filter }: Options): Match[] {
  const best = (matches: Match[]): Match[] => matches.sort((a, b) => a.distance - b.distance).slice(0, count);
  let matches: Match[] = [];
  let limit = 2 * Math.fround(epsilon);
  for (const slot of slots.values()) {
    const distance = vectors.distance(SCRATCH, slot);
    if (distance > limit || (filter && !filter(attributes[slot]))) continue;
    if (matches.push({ slot, distance }) < 2 * count) continue;
    matches = best(matches);
    limit = matches[count - 1].distance;
  }
  return best(matches);
}

export const SEARCH_COMMAND: Command = {
  ...READS,
  name: 'vsim',
  arity: -4,
  run(client: Client, args: Args): void {
    const { reply } = client;
    const set = lookupRead(client, args[1], VECTOR_SET_TYPE);
    if (!set) {
      reply.array(0);
      return;
    }
    const { vector, end } = queryArg(set, args);
    const options = parseOptions(args, end);
    set.vectors.set(SCRATCH, vector);
    const matches = nearest(set, options);
    const extras = Number(options.withScores) + Number(options.withAttributes);
    const isMap = reply.protocol === 3 && extras > 0;
    if (isMap) reply.map(matches.length);
    else reply.array(matches.length * (1 + extras));
    for (const { slot, distance } of matches) {
      reply.text(set.nameOf(slot));
      if (isMap && extras === 2) reply.array(2);
      if (options.withScores) reply.double(1 - distance / 2);
      if (!options.withAttributes) continue;
      if (set.attributes[slot] === '') reply.nil();
      else reply.text(set.attributes[slot]);
    }
  },
};
