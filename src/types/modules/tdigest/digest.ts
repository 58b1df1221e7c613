// RedisBloom's t-digest: centroids in order of their means, followed by the nodes added since the last compression.

export interface Centroids {
  readonly means: readonly number[];
  readonly weights: readonly number[];
  /** The sum of the weights. */
  readonly total: number;
  readonly min: number;
  readonly max: number;
}

/** A greater one would let a digest have more nodes than the server counts in an int. */
export const MAX_COMPRESSION = Math.floor((2 ** 31 - 11) / 6);

function swap(values: number[], i: number, j: number): void {
  const value = values[i];
  values[i] = values[j];
  values[j] = value;
}

/**
 * Lomuto's quicksort around the middle element. No other sort will do: equal means may differ in weight, so their order
 * decides which of them merge, and this is the order that a server gives them.
 */
function sortByMean(means: number[], weights: number[]): void {
  const exchange = (i: number, j: number): void => {
    swap(means, i, j);
    swap(weights, i, j);
  };
  for (const ranges = [0, means.length - 1]; ranges.length > 0; ) {
    const last = ranges.pop() as number;
    const first = ranges.pop() as number;
    if (last - first === 1 && means[first] > means[last]) exchange(first, last);
    if (last - first <= 1) continue;
    exchange((first + last) >>> 1, last);
    const pivot = means[last];
    let boundary = first;
    for (let at = first; at < last; at++) if (means[at] < pivot) exchange(boundary++, at);
    exchange(boundary, last);
    ranges.push(first, boundary - 1, boundary + 1, last);
  }
}

export class TDigest implements Centroids {
  means: number[] = [];
  weights: number[] = [];
  total = 0;
  min = Number.MAX_VALUE;
  max = -Number.MAX_VALUE;
  /** How many of the nodes are centroids, and their weight. */
  mergedNodes = 0;
  mergedWeight = 0;
  compressions = 0;

  constructor(readonly compression: number) {}

  /** The most nodes that the server has room for. */
  get capacity(): number {
    return 6 * this.compression + 10;
  }

  add(mean: number, weight: number): void {
    if (this.means.length >= this.capacity - 1) this.compress();
    if (mean < this.min) this.min = mean;
    if (mean > this.max) this.max = mean;
    this.means.push(mean);
    this.weights.push(weight);
    this.total += weight;
  }

  /** Adds another digest's centroids. Both are compressed first. */
  merge(source: TDigest): void {
    this.compress();
    source.compress();
    for (const [index, mean] of source.means.entries()) this.add(mean, source.weights[index]);
  }

  /** A digest of a single value is never compressed. */
  get isCompressed(): boolean {
    return this.mergedNodes === this.means.length || this.total <= 1;
  }

  /** Joins neighbouring nodes, the more of them the further they are from either end. */
  compress(): this {
    if (this.isCompressed) return this;
    const { means, weights, total } = this;
    sortByMean(means, weights);
    const scale = this.compression / (2 * Math.PI * total * Math.log(total));
    const hasRoom = (weight: number, share: number): boolean => weight * scale <= share * (1 - share);
    let [current, weightBefore] = [0, 0];
    for (let next = 1; next < means.length; next++) {
      const joined = weights[current] + weights[next];
      if (hasRoom(joined, weightBefore / total) && hasRoom(joined, (weightBefore + joined) / total)) {
        means[current] += ((means[next] - means[current]) * weights[next]) / joined;
        weights[current] = joined;
      } else {
        weightBefore += weights[current++];
        means[current] = means[next];
        weights[current] = weights[next];
      }
    }
    this.mergedNodes = means.length = weights.length = current + 1;
    this.mergedWeight = total;
    this.compressions++;
    return this;
  }

  /** The digest as it is saved. This one stays as it is, since compressing early would change what later values make of it. */
  compressed(): TDigest {
    if (this.isCompressed) return this;
    const nodes = { means: [...this.means], weights: [...this.weights] };
    return Object.assign(new TDigest(this.compression), this, nodes).compress();
  }
}
