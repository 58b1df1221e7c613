// What a t-digest's centroids tell of the values, by Dunning's interpolation: half of a centroid's weight lies on either
// side of its mean, but one of weight 1 is a single value and has no spread. There must be at least one centroid. The
// order of the arithmetic matters, since replies are to have a server's last digit.

import type { Centroids } from './digest.js';

/** The part of a centroid's half that interpolation leaves out. */
const exactPart = (weight: number): number => (weight === 1 ? 0.5 : 0);

/** The weight between an extreme and a value that lies `share` of the way from there to the outermost centroid. */
const tailWeight = (share: number, weight: number): number => (share === 0 ? 0.5 : 1 + share * (weight / 2 - 1));

/** The share of the values that are below `value`, and half of those that equal it. */
export function cdf({ means, weights, total, min, max }: Centroids, value: number): number {
  const last = means.length - 1;
  if (value < min || value > max) return Number(value > max);
  if (last === 0) return 0.5;
  if (value < means[0]) return tailWeight((value - min) / (means[0] - min), weights[0]) / total;
  if (value > means[last]) return 1 - tailWeight((max - value) / (max - means[last]), weights[last]) / total;
  let [index, below] = [0, 0];
  while (index < last && means[index] !== value && !(value < means[index + 1])) below += weights[index++];
  if (index === last) return 1 - 0.5 / total;
  if (means[index] === value) {
    let equal = 0;
    while (means[index] === value) equal += weights[index++];
    return (below + equal / 2) / total;
  }
  const [left, right] = [weights[index], weights[index + 1]];
  const spread = (left + right) / 2 - exactPart(left) - exactPart(right);
  const start = below + left / 2 + exactPart(left);
  return (start + (spread * (value - means[index])) / (means[index + 1] - means[index])) / total;
}

/** The value that has `rank` of the weight below it, for a digest of several centroids. */
function valueAtRank({ means, weights, total, min, max }: Centroids, rank: number): number {
  const last = means.length - 1;
  if (weights[0] > 1 && rank < weights[0] / 2) return min + ((rank - 1) / (weights[0] / 2 - 1)) * (means[0] - min);
  if (rank > total - 1) return max;
  if (weights[last] > 1 && total - rank <= weights[last] / 2) {
    return max - ((total - rank - 1) / (weights[last] / 2 - 1)) * (max - means[last]);
  }
  // `start` and `end` are the ranks of two neighbouring means.
  for (let index = 0, start = weights[0] / 2; index < last; index++) {
    const end = start + (weights[index] + weights[index + 1]) / 2;
    if (end > rank) {
      const [low, high] = [means[index], means[index + 1]];
      const fromLow = rank - start - exactPart(weights[index]);
      const toHigh = end - rank - exactPart(weights[index + 1]);
      if (fromLow < 0) return low;
      if (toHigh <= 0) return high;
      return Math.max(low, Math.min((low * toHigh + high * fromLow) / (toHigh + fromLow), high));
    }
    start = end;
  }
  return max;
}

export function quantile(centroids: Centroids, share: number): number {
  return centroids.means.length === 1 ? centroids.means[0] : valueAtRank(centroids, share * centroids.total);
}

/** The mean of the values between two quantiles. */
export function trimmedMean({ means, weights, total }: Centroids, lowShare: number, highShare: number): number {
  if (means.length === 1) return means[0];
  const [from, to] = [Math.floor(total * lowShare), Math.ceil(total * highShare)];
  let [below, sum, counted] = [0, 0, 0];
  for (let index = 0; index < means.length && below < to; below += weights[index++]) {
    // As on a server, a centroid that both cuts fall in counts up to the upper cut from its own start.
    const taken = Math.min(weights[index] - Math.min(Math.max(from - below, 0), weights[index]), to - below);
    sum += means[index] * taken;
    counted += taken;
  }
  return sum / counted;
}
