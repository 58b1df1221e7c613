import { roundTripText } from '../../../../base/numbers/doubles.js';
import type { Slice } from '../../../../base/slice.js';
import { doubleArg } from '../../../../engine/arguments.js';
import type { Args } from '../../../../engine/command.js';
import { CommandError } from '../../../../engine/command-error.js';
import { MAX_LATITUDE, MAX_LONGITUDE, type Point } from '../geohash.js';
import { box, circle, type Shape } from '../shapes.js';

const METRES_IN = [
  ['m', 1],
  ['km', 1000],
  ['ft', 0.3048],
  ['mi', 1609.34],
] as const;
const BAD_RADIUS = new CommandError('ERR need numeric radius');
const BAD_WIDTH = new CommandError('ERR need numeric width');
const BAD_HEIGHT = new CommandError('ERR need numeric height');

/** A shape that has yet to be given its centre. */
export interface Outline {
  /** The metres in the unit that it was stated in. */
  unit: number;
  around(centre: Point): Shape;
}

/** As C's `%f`. */
function sixPlaces(value: number): string {
  if (!Number.isFinite(value)) return roundTripText(value);
  return Math.abs(value) < 1e21 ? value.toFixed(6) : `${BigInt(value)}.000000`;
}

export function pointArgs(args: Args, at: number): Point {
  const longitude = doubleArg(args[at]);
  const latitude = doubleArg(args[at + 1]);
  if (Math.abs(longitude) <= MAX_LONGITUDE && Math.abs(latitude) <= MAX_LATITUDE) return { longitude, latitude };
  throw new CommandError(`ERR invalid longitude,latitude pair ${sixPlaces(longitude)},${sixPlaces(latitude)}`);
}

/** The metres in a unit. */
export function unitArg(arg: Slice): number {
  const unit = METRES_IN.find(([name]) => arg.isWord(name));
  if (!unit) throw new CommandError('ERR unsupported unit provided. please use M, KM, FT, MI');
  return unit[1];
}

export function circleArgs(args: Args, at: number): Outline {
  const radius = doubleArg(args[at], BAD_RADIUS);
  if (radius < 0) throw new CommandError('ERR radius cannot be negative');
  const unit = unitArg(args[at + 1]);
  return { unit, around: (centre) => circle(centre, radius * unit) };
}

export function boxArgs(args: Args, at: number): Outline {
  const width = doubleArg(args[at], BAD_WIDTH);
  const height = doubleArg(args[at + 1], BAD_HEIGHT);
  if (width < 0 || height < 0) throw new CommandError('ERR height or width cannot be negative');
  const unit = unitArg(args[at + 2]);
  return { unit, around: (centre) => box(centre, width * unit, height * unit) };
}
