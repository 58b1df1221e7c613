import type { ModuleType } from '../module-type.js';
import { fingerprint, listChanges, patch } from './compare.js';
import { fromJson, show, toJson } from './presentation.js';
import { loadVectorSet, saveVectorSet } from './rdb.js';
import type { VectorSet } from './vector-set.js';

function samples(): unknown[] {
  const north = { name: 'north', vector: [0, 2], norm: 2 };
  const other = { name: 'other', attributes: '{"year":1984}', vector: [3, -4], norm: 5 };
  return [
    { dimension: 2, quantization: 'f32', m: 16, elements: [north] },
    {
      dimension: 2,
      quantization: 'f32',
      m: 16,
      elements: [{ name: 'north', attributes: '{}', vector: [0, 2], norm: 2 }, other],
    },
    { dimension: 2, quantization: 'int8', m: 4, projection: { dimension: 3 }, elements: [{ ...north, range: 1 }] },
    { dimension: 2, quantization: 'bin', m: 16, elements: [{ ...other, vector: [1, -1] }] },
  ];
}

export const VECTOR_SET_TYPE: ModuleType<VectorSet> = {
  owner: 'vectorset',
  encvers: [0],
  load: loadVectorSet,
  encverOf: () => 0,
  save: saveVectorSet,
  conversion: undefined,
  references: undefined,
  isCopyable: false,
  property: 'content',
  toJson,
  fromJson,
  show,
  fingerprint,
  listChanges,
  patch,
  memoryUsage: (set) => set.memoryUsage(),
  samples,
};
