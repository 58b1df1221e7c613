// What it takes to read one RDB type, and the framings that many of them share. Each type's folder has its own rows.

import { DamageError } from '../../base/errors.js';
import type { RdbType, Visitor } from '../../model/value.js';
import { VALUE_SHAPE } from '../../wasm/constants.js';
import type { PackedReader } from '../packed/packed-reader.js';
import { dialectOf } from './header.js';
import { counted, endless, listed, type Names } from './part-names.js';
import type { RdbInput } from './rdb-input.js';
import type { Container } from './workspace.js';
/**
 * Reads one value, and returns its length: a string's bytes, a collection's elements. Without a visitor it may step
 * over whatever it does not need for that.
 */
export type ValueReader<V = Visitor> = (input: RdbInput, visitor: V | undefined) => number;

export interface RdbTypeDefinition<V = Visitor> extends RdbType {
  read(input: RdbInput, visitor: V | undefined): number;
  /** Steps over a value without unpacking its containers. Undefined if `read` is as quick. */
  readonly skip: ((input: RdbInput) => void) | undefined;
  /**
   * Reads the start of a value, and returns false if it has elements: a server leaves out a key whose collection is
   * empty. Undefined where no such value exists.
   */
  readonly mayBeEmpty: ((input: RdbInput) => boolean) | undefined;
  /** How the kernel that finds batches of keys steps over it. */
  readonly shape: VALUE_SHAPE;
  /** For the hex view: the names of the parts that `read` takes, and of the elements within its containers. */
  partNames(): Names;
  elementNames(): Names;
}

type Row<V> = Omit<RdbTypeDefinition<V>, 'id'>;
type Framing = Pick<Row<Visitor>, 'encoding' | 'skip' | 'mayBeEmpty' | 'isStable' | 'partNames' | 'elementNames'>;

/** In place of a version, for an RDB type that no release of Redis or Valkey has. */
export const VENDOR_ONLY = 0;
/** The type bytes up to this one mean the same in every dialect. */
export const LAST_COMMON_CODE = 21;
/** The engine keeps an ID in seven bits. */
export const MAX_RDB_TYPES = 128;
/** An empty ziplist. The other containers are smaller. */
const MAX_EMPTY_CONTAINER = 11;

/** Enough for an expiry, two lengths and a compressed string's header. */
const EMPTINESS_LOOKAHEAD = 40;

const byId: RdbTypeDefinition[] = [];

export function defineRdbType<V extends Visitor>(row: Row<V>): RdbTypeDefinition {
  if (byId.length === MAX_RDB_TYPES) throw new Error('there are too many RDB types for their IDs');
  const id = byId.length;
  const { code, since, type, encoding, selfContained, hasExpiries, mustBeCopied, isStable, shape } = row;
  const { read, skip, mayBeEmpty, partNames, elementNames } = row;
  // One literal gives every row the same hidden class in V8, in whatever order it was spread together.
  byId.push({
    id,
    code,
    since,
    type,
    encoding,
    selfContained,
    hasExpiries,
    mustBeCopied,
    isStable,
    shape,
    read,
    skip,
    mayBeEmpty,
    partNames,
    elementNames,
  });
  return byId[id];
}

export function rdbTypeById(id: number): RdbTypeDefinition {
  return byId[id];
}

export function isVendorOnly({ since }: RdbType): boolean {
  return since === VENDOR_ONLY;
}

/** Whether a server that writes RDB `version` has the RDB type under its usual type byte. */
export function isInVersion(rdbType: RdbType, version: number): boolean {
  const { code, since } = rdbType;
  if (isVendorOnly(rdbType) || since > version) return false;
  return code <= LAST_COMMON_CODE || dialectOf(since) === dialectOf(version);
}

/** Looks at the start of the value that comes next, without consuming it. False means that it has elements. */
export function nextMayBeEmpty(input: RdbInput, { mayBeEmpty }: RdbTypeDefinition): boolean {
  if (!mayBeEmpty) return false;
  const { reader } = input;
  reader.prefetch(EMPTINESS_LOOKAHEAD);
  const { position } = reader;
  const answer = mayBeEmpty(input);
  reader.position = position;
  return answer;
}

export function skipValue(input: RdbInput, { skip, read }: RdbTypeDefinition): void {
  if (skip) skip(input);
  else read(input, undefined);
}

export const hasNoElements = (input: RdbInput): boolean => input.length() === 0;
export const isTinyContainer = (input: RdbInput): boolean => input.statedStringLength() <= MAX_EMPTY_CONTAINER;

/** What most RDB types have: no expiries, no reference to the rest of the file, and no scanning by the kernel. */
export const USUAL = { selfContained: true, hasExpiries: false, mustBeCopied: false, shape: VALUE_SHAPE.none } as const;

/** A framing of its own, which is never empty and has no containers. */
export function ownFraming(encoding: string, partNames: () => Names = listed): Framing {
  return {
    encoding,
    skip: undefined,
    mayBeEmpty: undefined,
    isStable: false,
    partNames,
    elementNames: () => endless('element'),
  };
}

/** A count, and so many groups of these parts. */
export function countedFraming(encoding: string, ...parts: string[]): Framing {
  return { ...ownFraming(encoding, () => counted('count', ...parts)), mayBeEmpty: hasNoElements };
}

/** One string that holds a container with groups of these elements. */
export function packedFraming(container: Container, ...elements: string[]): Framing {
  return {
    encoding: container,
    skip: (input) => input.skipString(),
    mayBeEmpty: isTinyContainer,
    isStable: container !== 'zipmap',
    partNames: () => listed(container),
    elementNames: () => endless(...elements),
  };
}

/** A listpack in which an expiry follows these elements of each group. */
export function listpackExFraming(...elements: string[]): Framing {
  return { ...packedFraming('listpack', ...elements, 'expiry'), encoding: 'listpackex', isStable: false };
}

/** Another framing, after the earliest expiry among its elements. */
export function afterEarliestExpiry(framing: Framing): Framing {
  return {
    ...framing,
    skip: undefined,
    mayBeEmpty(input): boolean {
      input.int64();
      return framing.mayBeEmpty?.(input) ?? false;
    },
    *partNames(): Names {
      yield 'earliest expiry';
      yield* framing.partNames();
    },
  };
}

/** Opens the container that comes next, and returns how many groups of `width` elements it has. */
export function openGroups(
  input: RdbInput,
  visitor: Visitor | undefined,
  elements: PackedReader,
  width: number,
): number {
  const count = elements.open(input.stringFor(visitor, input.work.container));
  if (count % width !== 0) throw new DamageError(`a packed value has ${count} elements, not a multiple of ${width}`);
  return count / width;
}
