// A place's score is its square in a grid of 2^26 by 2^26, with the bits of column and row interleaved.

/** In degrees. */
export interface Point {
  longitude: number;
  latitude: number;
}

export const MAX_LONGITUDE = 180;
/** Where the Web Mercator map ends. */
export const MAX_LATITUDE = 85.05112878;
export const FINEST_LEVEL = 26;

const BASE_32 = '0123456789bcdefghjkmnpqrstuvwxyz';

/** Moves 16 bits to the even positions of a word. */
function spread(bits: number): number {
  let word = (bits | (bits << 8)) & 0x00ff00ff;
  word = (word | (word << 4)) & 0x0f0f0f0f;
  word = (word | (word << 2)) & 0x33333333;
  return (word | (word << 1)) & 0x55555555;
}

/** Gathers a word's even bits. */
function squeeze(word: number): number {
  let bits = word & 0x55555555;
  bits = (bits | (bits >>> 1)) & 0x33333333;
  bits = (bits | (bits >>> 2)) & 0x0f0f0f0f;
  bits = (bits | (bits >>> 4)) & 0x00ff00ff;
  return (bits | (bits >>> 8)) & 0xffff;
}

export function interleave(column: number, row: number): number {
  const high = 2 * spread(column >>> 16) + spread(row >>> 16);
  return high * 2 ** 32 + (2 * spread(column & 0xffff) + spread(row & 0xffff));
}

/** Which of 2^`level` bands between -`limit` and `limit` holds a coordinate. `limit` itself is in one more. */
export function bandOf(coordinate: number, limit: number, level: number): number {
  return Math.trunc(((coordinate + limit) / (2 * limit)) * (1 << level));
}

export function bandStart(band: number, limit: number, level: number): number {
  return -limit + (band / (1 << level)) * (2 * limit);
}

function bandCentre(band: number, limit: number): number {
  const centre = (bandStart(band, limit, FINEST_LEVEL) + bandStart((band + 1) >>> 0, limit, FINEST_LEVEL)) / 2;
  return Math.min(centre, limit);
}

export function scoreOf({ longitude, latitude }: Point): number {
  return interleave(bandOf(longitude, MAX_LONGITUDE, FINEST_LEVEL), bandOf(latitude, MAX_LATITUDE, FINEST_LEVEL));
}

/** ZADD can give a member any score. It counts as the unsigned 64-bit integer that x86-64 converts it to. */
export function pointOf(score: number): Point {
  const bits = score >= 2 ** 64 ? 0 : Math.trunc(Math.max(score, -(2 ** 63)));
  const high = Math.floor(bits / 2 ** 32);
  const column = squeeze(high >>> 1) * 2 ** 16 + squeeze(bits >>> 1);
  const row = squeeze(high) * 2 ** 16 + squeeze(bits);
  return { longitude: bandCentre(column, MAX_LONGITUDE), latitude: bandCentre(row, MAX_LATITUDE) };
}

/** The standard geohash, whose latitudes reach the poles. A score has no bits for its eleventh character. */
export function geohashText({ longitude, latitude }: Point): string {
  const level = FINEST_LEVEL - 1;
  const bits = interleave(bandOf(longitude, MAX_LONGITUDE, level) % 2 ** level, bandOf(latitude, 90, level));
  const digits = [...bits.toString(32).padStart(10, '0')];
  return `${digits.map((digit) => BASE_32[Number.parseInt(digit, 32)]).join('')}0`;
}
