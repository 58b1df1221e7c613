import { roundTripText } from '../../../base/numbers/doubles.js';
import { arrayOf, mistyped, objectOf } from '../../../encoding/json/fields.js';
import type { Printer } from '../../type-definition.js';
import type { ModuleReader, ModuleWriter } from '../module-io.js';
import type { ModuleType } from '../module-type.js';
import { grouped, numberColumn } from '../probabilistic/display.js';
import { countOf, doubleOf, MAX_COUNT } from '../probabilistic/fields.js';
import { comparedByParts, type Part } from '../probabilistic/parts.js';
import { bytesOf } from '../probabilistic/tables.js';
import { MAX_COMPRESSION, TDigest } from './digest.js';
import { quantile } from './estimates.js';

const SHOWN_PERCENTILES = [1, 10, 25, 50, 75, 90, 99, 99.9];
const STRUCT_SIZE = 80;
const NODE_SIZE = 16;

const isCount = (weight: number): boolean => Number.isInteger(weight) && weight >= 0 && weight < 2 ** 63;
const sum = (values: readonly number[]): number => values.reduce((total, value) => total + value, 0);

function load(io: ModuleReader): TDigest {
  const [compression, min, max] = [io.double(), io.double(), io.double()];
  if (!Number.isInteger(compression) || compression < 1 || compression > MAX_COMPRESSION) {
    throw io.damage(`the compression is ${compression}`);
  }
  const digest = new TDigest(compression);
  const capacity = io.number('the capacity');
  if (capacity !== digest.capacity)
    throw io.damage(`the capacity ${capacity} does not suit the compression ${compression}`);
  const mergedNodes = io.count('the number of centroids', 2);
  const unmergedNodes = io.number('the number of unmerged nodes', mergedNodes === 0 ? 1 : 0);
  const compressions = io.number('the number of compressions', MAX_COUNT);
  const [mergedWeight, unmergedWeight] = [io.double(), io.double()];
  const [means, weights] = [0, 1].map(() => Array.from({ length: mergedNodes }, () => io.double()));
  if (mergedNodes > capacity) throw io.damage(`it has ${mergedNodes} centroids, and room for ${capacity}`);
  if (!weights.every(isCount)) throw io.damage('a weight is not a count');
  if (!isCount(mergedWeight)) throw io.damage(`its weight is ${mergedWeight}`);
  // A server that has loaded a digest of one value goes on without that value's node, but still counts it.
  const missingWeight = mergedWeight - sum(weights);
  if (!(Math.abs(missingWeight) <= Math.max(1, mergedWeight * 1e-12)) || unmergedWeight !== unmergedNodes) {
    throw io.damage(`its nodes do not add up to its weight of ${mergedWeight + unmergedWeight}`);
  }
  const isEmpty = mergedWeight + unmergedWeight === 0;
  if (Number.isNaN(min) || Number.isNaN(max) || (!isEmpty && min > max))
    throw io.damage(`its values range from ${min} to ${max}`);
  Object.assign(digest, { means, weights, total: mergedWeight, min, max, mergedNodes, mergedWeight, compressions });
  // The node of a single value is not saved, but the minimum tells it.
  if (unmergedNodes === 1) digest.add(min, 1);
  return digest;
}

function save(io: ModuleWriter, value: TDigest): void {
  const digest = value.compressed();
  const { means, weights, mergedNodes, mergedWeight } = digest;
  for (const field of [digest.compression, digest.min, digest.max]) io.double(field);
  for (const field of [digest.capacity, mergedNodes, means.length - mergedNodes, digest.compressions])
    io.unsigned(field);
  io.double(mergedWeight);
  io.double(digest.total - mergedWeight);
  for (const nodes of [means, weights]) for (let index = 0; index < mergedNodes; index++) io.double(nodes[index]);
}

function toJson(value: TDigest): unknown {
  const { compression, total, min, max, means, weights } = value.compressed();
  const centroids = means.map((mean, index) => [mean, weights[index]]);
  return { compression, observations: total, ...(total > 0 && { min, max }), centroids };
}

function fromJson(json: unknown): TDigest {
  const given = objectOf(json, '"content"', ['compression', 'observations', 'min', 'max', 'centroids']);
  const digest = new TDigest(countOf(given.compression, 'compression', MAX_COMPRESSION));
  for (const centroid of arrayOf(given.centroids, '"centroids"')) {
    if (!Array.isArray(centroid) || centroid.length !== 2)
      throw mistyped(centroid, 'a centroid', 'a mean and a weight');
    const mean = doubleOf(centroid[0], 'mean');
    if (mean < (digest.means.at(-1) ?? mean)) throw mistyped(centroid, 'a centroid', 'in order of its mean');
    digest.means.push(mean);
    digest.weights.push(doubleOf(centroid[1], 'weight'));
  }
  digest.total = doubleOf(given.observations, 'observations');
  if (digest.total !== 0) Object.assign(digest, { min: doubleOf(given.min, 'min'), max: doubleOf(given.max, 'max') });
  if (digest.total !== 1) Object.assign(digest, { mergedNodes: digest.means.length, mergedWeight: digest.total });
  return digest;
}

function show(value: TDigest, printer: Printer): void {
  const digest = value.compressed();
  const { total, means, min, max } = digest;
  printer.facts({
    Observations: grouped(total),
    ...(total > 0 && { Min: roundTripText(min), Max: roundTripText(max) }),
    Compression: grouped(digest.compression),
    Centroids: grouped(means.length),
  });
  if (means.length === 0) return;
  printer.line();
  printer.table<number>(
    [
      numberColumn('PERCENTILE', (percentile) => String(percentile)),
      numberColumn('ESTIMATE', (percentile) =>
        roundTripText(Number(quantile(digest, percentile / 100).toPrecision(6))),
      ),
    ],
    SHOWN_PERCENTILES,
  );
}

/** The count of compressions is left out, since saves and queries raise it. */
function partsOf(value: TDigest): Part[] {
  const { compression, total, min, max, means, weights } = value.compressed();
  const table = bytesOf(Float64Array.from(means.flatMap((mean, index) => [mean, weights[index]])));
  return [
    { part: 'settings', facts: { compression } },
    { part: 'observations', facts: { count: total, min: total > 0 ? min : 'none', max: total > 0 ? max : 'none' } },
    { part: 'centroids', facts: { count: means.length }, table },
  ];
}

function sample(values: number[]): unknown {
  const digest = new TDigest(10);
  for (const value of values) digest.add(value, 1);
  return toJson(digest);
}

export const TDIGEST_TYPE: ModuleType<TDigest> = {
  owner: 'TDIS-TYPE',
  encvers: [0],
  load,
  encverOf: () => 0,
  save,
  conversion: undefined,
  references: undefined,
  isCopyable: false,
  property: 'content',
  toJson,
  fromJson,
  show,
  ...comparedByParts(partsOf),
  memoryUsage: ({ capacity }) => STRUCT_SIZE + NODE_SIZE * capacity,
  samples: () => [[], [1.5], [3, -1, 4, 1, 5, 9, 2, 6]].map(sample),
};
