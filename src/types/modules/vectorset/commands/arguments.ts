import type { Slice } from '../../../../base/slice.js';
import { boundedArg, doubleArg } from '../../../../engine/arguments.js';
import type { Client } from '../../../../engine/client.js';
import type { Args } from '../../../../engine/command.js';
import { CommandError } from '../../../../engine/command-error.js';
import { NO_SLOT, type Slot } from '../../../common/members.js';
import { lookupRead } from '../../live.js';
import { bytesOf } from '../../probabilistic/tables.js';
import { VECTOR_SET_TYPE } from '../type.js';
import { inputDimension, type Shape, type VectorSet } from '../vector-set.js';
import { MAX_DIMENSION, project } from '../vectors.js';

export const INVALID_VECTOR = new CommandError('ERR invalid vector specification');
const INVALID_EF = new CommandError('ERR invalid EF');
const MAX_EF = 1_000_000;

/** Reads `FP32 blob` or `VALUES n value...`. `end` is the position after it. */
export function vectorArg(args: Args, at: number): { vector: Float32Array; end: number } {
  const operand = args.at(at + 1);
  if (operand && args[at].isWord('fp32')) {
    if (operand.length === 0 || operand.length % 4 !== 0 || operand.length > 4 * MAX_DIMENSION) throw INVALID_VECTOR;
    const vector = new Float32Array(operand.length / 4);
    operand.copyTo(bytesOf(vector), 0);
    return { vector, end: at + 2 };
  }
  if (!operand || !args[at].isWord('values')) throw INVALID_VECTOR;
  const vector = new Float32Array(
    boundedArg(operand, 1, Math.min(MAX_DIMENSION, args.length - at - 2), INVALID_VECTOR),
  );
  for (let i = 0; i < vector.length; i++) vector[i] = doubleArg(args[at + 2 + i], INVALID_VECTOR);
  return { vector, end: at + 2 + vector.length };
}

/** The effort of a server's search, which is only checked. */
export function checkEf(arg: Slice): void {
  boundedArg(arg, 1, MAX_EF, INVALID_EF);
}

export function dimensionMismatch({ length }: Float32Array, { dimension }: Shape): CommandError {
  return new CommandError(`ERR Vector dimension mismatch - got ${length} but set has ${dimension}`);
}

/** The vector after the set's projection, if it has one. */
export function projected(vector: Float32Array, shape: Shape): Float32Array {
  if (!shape.projection) return vector;
  if (vector.length === inputDimension(shape)) return project(shape.projection, vector);
  throw new CommandError(
    `ERR Input dimension mismatch for projection - got ${vector.length} but projection expects ${inputDimension(shape)}`,
  );
}

/** The element that a command names after its key, if both exist. */
export function lookupElement(client: Client, args: Args): { set: VectorSet; slot: Slot } | undefined {
  const set = lookupRead(client, args[1], VECTOR_SET_TYPE);
  const slot = set?.find(args[2]) ?? NO_SLOT;
  return set && slot !== NO_SLOT ? { set, slot } : undefined;
}
