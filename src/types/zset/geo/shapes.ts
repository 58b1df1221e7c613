// Distances are in metres. Each formula keeps a server's order of operations, since results are stored to the last bit.
import type { Point } from './geohash.js';
import { asin, atan2, cos, sin } from './trigonometry.js';

const EARTH_RADIUS = 6372797.560856;
const DEGREE = Math.PI / 180;

/** In degrees. */
export interface Extent {
  west: number;
  south: number;
  east: number;
  north: number;
}

export interface Shape {
  readonly centre: Point;
  readonly extent: Extent;
  /** How far its furthest part is from the centre. */
  readonly reach: number;
  /** A point's distance from the centre, if it is inside. */
  measure(point: Point): number | undefined;
}

function meridianDistance(from: Point, to: Point): number {
  return EARTH_RADIUS * Math.abs(to.latitude * DEGREE - from.latitude * DEGREE);
}

/** By the haversine formula. */
export function distance(from: Point, to: Point): number {
  const across = sin((to.longitude * DEGREE - from.longitude * DEGREE) / 2);
  if (across === 0) return meridianDistance(from, to);
  const fromLatitude = from.latitude * DEGREE;
  const toLatitude = to.latitude * DEGREE;
  const along = sin((toLatitude - fromLatitude) / 2);
  const haversine = along * along + cos(fromLatitude) * cos(toLatitude) * across * across;
  return 2 * EARTH_RADIUS * asin(Math.sqrt(Math.min(haversine, 1)));
}

function extentAround({ longitude, latitude }: Point, halfWidth: number, halfHeight: number): Extent {
  const rise = halfHeight / EARTH_RADIUS / DEGREE;
  const poleward = latitude < 0 ? latitude - rise : latitude + rise;
  const run = halfWidth / EARTH_RADIUS / Math.cos(poleward * DEGREE) / DEGREE;
  return { west: longitude - run, south: latitude - rise, east: longitude + run, north: latitude + rise };
}

export function circle(centre: Point, radius: number): Shape {
  return {
    centre,
    extent: extentAround(centre, radius, radius),
    reach: radius,
    measure(point: Point): number | undefined {
      const metres = distance(centre, point);
      return metres > radius ? undefined : metres;
    },
  };
}

export function box(centre: Point, width: number, height: number): Shape {
  return {
    centre,
    extent: extentAround(centre, width / 2, height / 2),
    reach: Math.hypot(width / 2, height / 2),
    measure(point: Point): number | undefined {
      if (meridianDistance(point, centre) > height / 2) return undefined;
      if (distance(point, { longitude: centre.longitude, latitude: point.latitude }) > width / 2) return undefined;
      return distance(centre, point);
    },
  };
}

/** Where the sum of the vertices' directions from the middle of the Earth points. */
function centroid(vertices: readonly Point[]): Point {
  let [x, y, z] = [0, 0, 0];
  for (const { longitude, latitude } of vertices) {
    const fromAxis = cos(latitude * DEGREE);
    x += fromAxis * cos(longitude * DEGREE);
    y += fromAxis * sin(longitude * DEGREE);
    z += sin(latitude * DEGREE);
  }
  return { longitude: atan2(y, x) / DEGREE, latitude: atan2(z, Math.sqrt(x * x + y * y)) / DEGREE };
}

function extentOf(vertices: readonly Point[]): Extent {
  const extent = { west: Infinity, south: Infinity, east: -Infinity, north: -Infinity };
  for (const { longitude, latitude } of vertices) {
    extent.west = Math.min(extent.west, longitude);
    extent.south = Math.min(extent.south, latitude);
    extent.east = Math.max(extent.east, longitude);
    extent.north = Math.max(extent.north, latitude);
  }
  return extent;
}

/** Whether an edge, straight on a plot of latitude against longitude, passes due east of a point. */
function passesEastOf({ longitude, latitude }: Point, from: Point, to: Point): boolean {
  if (from.latitude > latitude === to.latitude > latitude) return false;
  const run = ((to.longitude - from.longitude) * (latitude - from.latitude)) / (to.latitude - from.latitude);
  return longitude < run + from.longitude;
}

export function polygon(vertices: readonly Point[]): Shape {
  const centre = centroid(vertices);
  const extent = extentOf(vertices);
  const cornerDistances = [extent.west, extent.east].flatMap((longitude) =>
    [extent.south, extent.north].map((latitude) => distance(centre, { longitude, latitude })),
  );
  return {
    centre,
    extent,
    reach: Math.max(...cornerDistances),
    measure(point: Point): number | undefined {
      let crossings = 0;
      for (let at = 0, before = vertices.length - 1; at < vertices.length; before = at++) {
        if (passesEastOf(point, vertices[at], vertices[before])) crossings++;
      }
      return crossings % 2 === 1 ? distance(centre, point) : undefined;
    },
  };
}
