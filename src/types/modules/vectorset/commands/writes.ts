import { boundedArg } from '../../../../engine/arguments.js';
import type { Client } from '../../../../engine/client.js';
import { type Args, type Command, FIRST_KEY } from '../../../../engine/command.js';
import { CommandError, wrongArity } from '../../../../engine/command-error.js';
import { NO_SLOT } from '../../../common/members.js';
import { lookupRead, lookupWrite, setValue } from '../../live.js';
import { VECTOR_SET_TYPE } from '../type.js';
import { DEFAULT_M, MAX_M, MIN_M, type Shape, VectorSet } from '../vector-set.js';
import { projectionMatrix, QUANTIZATION_OPTIONS, QUANTIZATIONS, type Quantization } from '../vectors.js';
import { checkEf, dimensionMismatch, INVALID_VECTOR, lookupElement, projected, vectorArg } from './arguments.js';

const INVALID_M = new CommandError('ERR invalid M');

interface Addition {
  vector: Float32Array;
  /** 0 without REDUCE. */
  reduceTo: number;
  nameAt: number;
  quantization: Quantization;
  m: number;
  attributes: string | undefined;
  /** The positions of the word CAS. */
  casAt: number[];
}

function parseAddition(args: Args): Addition {
  const reduceTo = args[2].isWord('reduce') ? boundedArg(args[3], 1, Infinity, INVALID_VECTOR) : 0;
  const { vector, end: nameAt } = vectorArg(args, reduceTo > 0 ? 4 : 2);
  if (reduceTo > vector.length) throw INVALID_VECTOR;
  if (nameAt === args.length) throw wrongArity('VADD');
  const addition: Addition = {
    vector,
    reduceTo,
    nameAt,
    quantization: 'int8',
    m: DEFAULT_M,
    attributes: undefined,
    casAt: [],
  };
  for (let at = nameAt + 1; at < args.length; at++) {
    const option = args[at];
    const hasValue = at + 1 < args.length;
    if (option.isWord('cas')) addition.casAt.push(at);
    else if (hasValue && option.isWord('ef')) checkEf(args[++at]);
    else if (hasValue && option.isWord('m')) addition.m = boundedArg(args[++at], MIN_M, MAX_M, INVALID_M);
    else if (hasValue && option.isWord('setattr')) addition.attributes = args[++at].toLatin1();
    else {
      const quantization = QUANTIZATIONS.find((name) => option.isWord(QUANTIZATION_OPTIONS[name].toLowerCase()));
      if (!quantization) throw new CommandError('ERR invalid option after element');
      addition.quantization = quantization;
    }
  }
  return addition;
}

function newShape({ vector, reduceTo, quantization, m }: Addition): Shape {
  const projection = reduceTo > 0 ? projectionMatrix(vector.length, reduceTo) : undefined;
  return { dimension: reduceTo || vector.length, quantization, m, projection };
}

/** The vector to store. Each VADD must repeat the options with which the set was made. */
function fitted({ vector, reduceTo, quantization, m }: Addition, shape: Shape): Float32Array {
  if (quantization !== shape.quantization)
    throw new CommandError('ERR asked quantization mismatch with existing vector set');
  if (m !== shape.m) throw new CommandError('ERR asked M value mismatch with existing vector set');
  if (shape.dimension !== (shape.projection ? reduceTo : vector.length)) throw dimensionMismatch(vector, shape);
  if (reduceTo > 0 && !shape.projection)
    throw new CommandError('ERR cannot add projection to existing set without projection');
  return projected(vector, shape);
}

function runAdd(client: Client, args: Args): void {
  const addition = parseAddition(args);
  const key = args[1];
  const shape = lookupRead(client, key, VECTOR_SET_TYPE)?.shape ?? newShape(addition);
  const vector = fitted(addition, shape);
  const set = lookupWrite(client, key, VECTOR_SET_TYPE) ?? setValue(client, key, VECTOR_SET_TYPE, new VectorSet(shape));
  const old = set.find(args[addition.nameAt]);
  const attributes = addition.attributes ?? (old === NO_SLOT ? '' : set.attributes[old]);
  if (old !== NO_SLOT) set.remove(old);
  const slot = set.add(args[addition.nameAt].toLatin1());
  set.vectors.set(slot, vector);
  set.setAttributes(slot, attributes);
  client.reply.boolean(old === NO_SLOT);
  // Redis 8.8 loses an update by not logging it, and aborts on a log that has CAS. Neither is worth following.
  client.changed(key, 'module', 'vadd');
  if (addition.casAt.length > 0) client.propagateAs(args.filter((_, at) => !addition.casAt.includes(at)));
}

export const WRITE_COMMANDS: readonly Command[] = [
  { name: 'vadd', arity: -5, flags: ['write', 'denyoom'], keys: FIRST_KEY, run: runAdd },
  {
    name: 'vrem',
    arity: 3,
    flags: ['write'],
    keys: FIRST_KEY,
    run(client: Client, args: Args): void {
      const element = lookupElement(client, args);
      client.reply.boolean(element !== undefined);
      if (!element) return;
      lookupWrite(client, args[1], VECTOR_SET_TYPE)?.remove(element.slot);
      client.changed(args[1], 'module', 'vrem');
      if (element.set.length === 0) client.delete(args[1]);
    },
  },
  {
    name: 'vsetattr',
    arity: 4,
    flags: ['write', 'fast'],
    keys: FIRST_KEY,
    run(client: Client, args: Args): void {
      const element = lookupElement(client, args);
      client.reply.boolean(element !== undefined);
      if (!element) return;
      lookupWrite(client, args[1], VECTOR_SET_TYPE)?.setAttributes(element.slot, args[3].toLatin1());
      client.changed(args[1], 'module', 'vsetattr');
    },
  },
];
