// Vector sets are the same if their settings and elements are. Order, ids and links change with each restart.

import { isDeepStrictEqual } from 'node:util';
import { latin1Bytes } from '../../../base/slice.js';
import type { Word } from '../../../encoding/resp/command-writer.js';
import { addBytesChange, type ChangeList } from '../../common/changes.js';
import { type ContentHasher, hashFacts } from '../../common/hashing.js';
import type { Slot } from '../../common/members.js';
import type { EditOutcome } from '../../type-definition.js';
import type { ModuleEdit } from '../module-type.js';
import { bytesOf } from '../probabilistic/tables.js';
import { preimageOf } from './preimage.js';
import { vectorText } from './presentation.js';
import { inputDimension, type VectorSet } from './vector-set.js';
import { QUANTIZATION_OPTIONS } from './vectors.js';

function settingsOf({ shape }: VectorSet): Record<string, number | string> {
  return {
    dimension: shape.dimension,
    quantization: shape.quantization,
    m: shape.m,
    reducedFrom: inputDimension(shape),
  };
}

const matrixOf = ({ shape }: VectorSet): Buffer => bytesOf(shape.projection ?? new Float32Array());
const hasSameSettings = (a: VectorSet, b: VectorSet): boolean => isDeepStrictEqual(settingsOf(a), settingsOf(b));

export function fingerprint(set: VectorSet, hasher: ContentHasher): void {
  hashFacts(hasher.sequence, [...Object.values(settingsOf(set)), matrixOf(set)]);
  for (const [name, slot] of set.slots) {
    hasher.addMember(hashFacts(hasher.newMember(), [name, set.attributes[slot], set.vectors.record(slot)]));
  }
}

/** An element that differs. Its slot is undefined on a side that lacks it. */
interface Difference {
  name: Buffer;
  before: Slot | undefined;
  after: Slot | undefined;
  hasOtherVector: boolean;
  hasOtherAttributes: boolean;
}

/** Removed elements come last, so that a patch never empties the set. */
function* differences(a: VectorSet, b: VectorSet): Generator<Difference> {
  for (const [name, after] of b.slots) {
    const before = a.slots.get(name);
    const hasOtherVector = before === undefined || !a.vectors.record(before).equals(b.vectors.record(after));
    const hasOtherAttributes = before !== undefined && a.attributes[before] !== b.attributes[after];
    if (hasOtherVector || hasOtherAttributes)
      yield { name: latin1Bytes(name), before, after, hasOtherVector, hasOtherAttributes };
  }
  for (const [name, before] of a.slots) {
    if (b.slots.has(name)) continue;
    yield { name: latin1Bytes(name), before, after: undefined, hasOtherVector: true, hasOtherAttributes: false };
  }
}

export function listChanges(a: VectorSet, b: VectorSet, changes: ChangeList): void {
  if (!hasSameSettings(a, b)) {
    Object.assign(changes.add('changed', 'settings') ?? {}, { before: settingsOf(a), after: settingsOf(b) });
  } else addBytesChange(changes, 'projection', matrixOf(a), matrixOf(b));
  for (const { name, before, after, hasOtherVector, hasOtherAttributes } of differences(a, b)) {
    const kind = before === undefined ? 'added' : after === undefined ? 'removed' : 'changed';
    const change = hasOtherVector && changes.add(kind, 'element');
    if (change) {
      change.name = name;
      if (before !== undefined) change.before = vectorText(a.vectors, before);
      if (after !== undefined) change.after = vectorText(b.vectors, after);
    }
    if (!hasOtherAttributes) continue;
    const [old, now] = [a.attributes[before as Slot], b.attributes[after as Slot]].map((text) =>
      text ? latin1Bytes(text) : undefined,
    );
    Object.assign(changes.add(!old ? 'added' : !now ? 'removed' : 'changed', 'attributes') ?? {}, {
      name,
      before: old,
      after: now,
    });
  }
}

/** It declines unless VADD can store each new vector to the last bit. */
export function patch(a: VectorSet, b: VectorSet, { batch, key }: ModuleEdit): EditOutcome {
  if (!hasSameSettings(a, b) || !matrixOf(a).equals(matrixOf(b))) return 'declined';
  const { quantization, m, projection } = b.shape;
  const commands: Word[][] = [];
  for (const { name, before, after, hasOtherVector } of differences(a, b)) {
    // A server does not log a VADD that updates an element, so the element is removed first.
    if (hasOtherVector && before !== undefined) commands.push(['VREM', key, name]);
    if (after === undefined) continue;
    const attributes = b.attributes[after];
    if (hasOtherVector) {
      const vector = projection || (before !== undefined && a.length === 1) ? undefined : preimageOf(b.vectors, after);
      if (!vector) return 'declined';
      const options = [QUANTIZATION_OPTIONS[quantization], 'M', m, ...(attributes ? ['SETATTR', attributes] : [])];
      commands.push(['VADD', key, 'FP32', bytesOf(vector), name, ...options]);
    } else commands.push(['VSETATTR', key, name, attributes]);
  }
  for (const command of commands) batch.commandOf(command);
  return 'edited';
}
