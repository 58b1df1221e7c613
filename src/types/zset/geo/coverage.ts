// A search looks in the geohash square of its centre and those around it. Which squares, and in what order, decides the
// order of unsorted results and what COUNT ... ANY stores, so both must match a server's.
import type { Bounds } from '../live/form.js';
import { bandOf, bandStart, FINEST_LEVEL, interleave, MAX_LATITUDE, MAX_LONGITUDE } from './geohash.js';
import type { Shape } from './shapes.js';

const HALF_EQUATOR = 20037726.37;

/** Steps east and north. */
const SEARCH_ORDER = [
  [0, 0],
  [0, 1],
  [0, -1],
  [1, 0],
  [-1, 0],
  [1, 1],
  [-1, 1],
  [1, -1],
  [-1, -1],
] as const;

/** A shape as seen along one coordinate, in a grid of 2^`level` bands. */
class Axis {
  private readonly home: number;

  constructor(
    centre: number,
    private readonly low: number,
    private readonly high: number,
    private readonly limit: number,
    private readonly level: number,
  ) {
    this.home = bandOf(centre, limit, level);
  }

  /** Steps wrap around the grid. */
  band(step: number): number {
    return step === 0 ? this.home : (this.home + step) & ((1 << this.level) - 1);
  }

  get overflowsNeighbours(): boolean {
    return this.start(this.band(1) + 1) < this.high || this.start(this.band(-1)) > this.low;
  }

  needs(step: number): boolean {
    if (step === 0 || this.level === 1) return true;
    return !(step < 0 ? this.start(this.home) < this.low : this.start(this.home + 1) > this.high);
  }

  private start(band: number): number {
    return bandStart(band, this.limit, this.level);
  }
}

function axesAt({ centre, extent }: Shape, level: number): [Axis, Axis] {
  return [
    new Axis(centre.longitude, extent.west, extent.east, MAX_LONGITUDE, level),
    new Axis(centre.latitude, extent.south, extent.north, MAX_LATITUDE, level),
  ];
}

/** A level whose squares are about as wide as the shape. They narrow towards the poles. */
function estimatedLevel({ reach, centre }: Shape): number {
  if (reach === 0) return FINEST_LEVEL;
  let level = -1;
  for (let width = reach; width < HALF_EQUATOR; width *= 2) level++;
  const polarLevels = [66, 80].filter((latitude) => Math.abs(centre.latitude) > latitude).length;
  return Math.min(Math.max(level - polarLevels, 1), FINEST_LEVEL);
}

/** The ranges of scores in which to look for what is inside a shape. */
export function coverage(shape: Shape): Bounds[] {
  let level = estimatedLevel(shape);
  if (level > 1 && axesAt(shape, level).some((axis) => axis.overflowsNeighbours)) level--;
  const [columns, rows] = axesAt(shape, level);
  const steps = SEARCH_ORDER.filter(([east, north]) => columns.needs(east) && rows.needs(north));
  const squares = new Set(steps.map(([east, north]) => interleave(columns.band(east), rows.band(north))));
  const scoresInSquare = 4 ** (FINEST_LEVEL - level);
  return [...squares].map((square) => ({
    isBelow: (_, score) => score < square * scoresInSquare,
    isAbove: (_, score) => score >= (square + 1) * scoresInSquare,
  }));
}
