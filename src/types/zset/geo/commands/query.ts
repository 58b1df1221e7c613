import type { Slice } from '../../../../base/slice.js';
import { integerArg } from '../../../../engine/arguments.js';
import type { Client } from '../../../../engine/client.js';
import type { Args } from '../../../../engine/command.js';
import { COUNT_NOT_POSITIVE, CommandError, SYNTAX_ERROR } from '../../../../engine/command-error.js';
import type { Since } from '../../../../model/server-version.js';
import type { SortedSet } from '../../live/sorted-set.js';
import type { Point } from '../geohash.js';
import type { Order } from '../matches.js';
import { polygon } from '../shapes.js';
import { boxArgs, circleArgs, type Outline, pointArgs } from './arguments.js';
import { placeOf, REVISED_GEO } from './places.js';

const POLYGONS: Since = { valkey: '9.0' };
const MIN_VERTICES = 3;

/** The parsed arguments of a search. `centre` and `outline` can be missing only if the source key is. */
export class Query {
  centre: Point | undefined = undefined;
  outline: Outline | undefined = undefined;
  /** The options that gave the centre and the outline. Each may be repeated, but not mixed with its alternatives. */
  centredBy: string | undefined = undefined;
  outlinedBy: string | undefined = undefined;
  order: Order = 'found';
  count = Infinity;
  any = false;
  withDistance = false;
  withScore = false;
  withPoint = false;
  destination: Slice | undefined = undefined;
  storesDistance = false;

  constructor(
    readonly client: Client,
    readonly source: SortedSet | undefined,
  ) {}

  get extraCount(): number {
    return Number(this.withDistance) + Number(this.withScore) + Number(this.withPoint);
  }

  centreOn(member: Slice): void {
    this.centre = placeOf(this.source, member);
    if (this.source && !this.centre) throw new CommandError('ERR could not decode requested zset member');
  }

  readOptions(args: Args, from: number, options: readonly Option[]): void {
    for (let at = from; at < args.length; ) {
      const word = args[at++];
      const option = options.find(({ name }) => word.isWord(name));
      if (!option || at + option.values > args.length) throw SYNTAX_ERROR;
      if (option.gives?.some((part) => (this[part] ?? option.name) !== option.name)) throw SYNTAX_ERROR;
      for (const part of option.gives ?? []) this[part] = option.name;
      option.read(this, args, at);
      at += option.values + (option.moreValues?.(args[at]) ?? 0);
    }
  }
}

export interface Option {
  name: string;
  /** How many words follow it. */
  values: number;
  moreValues?(first: Slice): number;
  gives?: readonly ('centredBy' | 'outlinedBy')[];
  read(query: Query, args: Args, at: number): void;
}

function flag(name: string, settings: Partial<Query>): Option {
  return { name, values: 0, read: (query) => Object.assign(query, settings) };
}

export const RESULT_OPTIONS: readonly Option[] = [
  flag('withdist', { withDistance: true }),
  flag('withhash', { withScore: true }),
  flag('withcoord', { withPoint: true }),
  flag('asc', { order: 'asc' }),
  flag('desc', { order: 'desc' }),
  {
    name: 'any',
    values: 0,
    read(query: Query): void {
      query.any = true;
      query.client.uses(REVISED_GEO);
    },
  },
  {
    name: 'count',
    values: 1,
    read(query: Query, args: Args, at: number): void {
      query.count = integerArg(args[at]);
      if (query.count <= 0) throw COUNT_NOT_POSITIVE;
    },
  },
];

export const DESTINATION_OPTIONS: readonly Option[] = ['store', 'storedist'].map((name) => ({
  name,
  values: 1,
  read(query: Query, args: Args, at: number): void {
    query.destination = args[at];
    query.storesDistance = name === 'storedist';
  },
}));

export const STORE_DISTANCE: Option = flag('storedist', { storesDistance: true });

function readPolygon(query: Query, args: Args, at: number): void {
  const count = integerArg(args[at], new CommandError('ERR invalid number of vertices'));
  if (count < MIN_VERTICES || at + 2 * count >= args.length) {
    throw new CommandError('ERR GEOSEARCH BYPOLYGON must have at least 3 vertices');
  }
  const shape = polygon(Array.from({ length: count }, (_, vertex) => pointArgs(args, at + 1 + 2 * vertex)));
  query.centre = shape.centre;
  query.outline = { unit: 1, around: () => shape };
  query.client.uses(POLYGONS);
}

function outlineOption(name: string, values: number, readOutline: typeof circleArgs): Option {
  return {
    name,
    values,
    gives: ['outlinedBy'],
    read(query: Query, args: Args, at: number): void {
      query.outline = readOutline(args, at);
    },
  };
}

export const AREA_OPTIONS: readonly Option[] = [
  { name: 'frommember', values: 1, gives: ['centredBy'], read: (query, args, at) => query.centreOn(args[at]) },
  {
    name: 'fromlonlat',
    values: 2,
    gives: ['centredBy'],
    read(query: Query, args: Args, at: number): void {
      query.centre = pointArgs(args, at);
    },
  },
  outlineOption('byradius', 2, circleArgs),
  outlineOption('bybox', 3, boxArgs),
  {
    name: 'bypolygon',
    values: 1,
    moreValues: (count) => 2 * integerArg(count),
    gives: ['centredBy', 'outlinedBy'],
    read: readPolygon,
  },
];
