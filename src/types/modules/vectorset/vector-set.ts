// A vector set: named vectors with attributes, and the graph by which a server searches them. No command but VLINKS needs
// the graph, and linking is dear, so it waits until the set is saved. Then only what has changed is linked.

import { UnsupportedError } from '../../../base/errors.js';
import { Slice } from '../../../base/slice.js';
import { murmurHash32 } from '../../../hashing/murmur32.js';
import { type Members, NO_SLOT, randomBelow, type Slot } from '../../common/members.js';
import { Linker } from './linker.js';
import { Links } from './links.js';
import { quickDistance } from './quick-distance.js';
import { type Quantization, SCRATCH, VectorTable } from './vectors.js';

export const DEFAULT_M = 16;
export const MIN_M = 4;
export const MAX_M = 4096;
/** The most entries of a Map. */
const MAX_ELEMENTS = 2 ** 24;
/** A server's bytes for a set, for a node without its vector and links, and around a string. */
const SERVER_SIZE = { set: 1800, node: 360, string: 24 } as const;

export interface Shape {
  /** Of the stored vectors. */
  readonly dimension: number;
  readonly quantization: Quantization;
  /** The usual number of links on a node's upper levels. */
  readonly m: number;
  /** What VADD's REDUCE multiplies each vector by: a row for each stored component. */
  readonly projection: Float32Array | undefined;
}

/** The dimension of the vectors that a projection takes, or 0 if there is none. */
export const inputDimension = ({ projection, dimension }: Shape): number => (projection?.length ?? 0) / dimension;

export function requireFewEnough(elements: number): void {
  if (elements <= MAX_ELEMENTS) return;
  throw new UnsupportedError(`a vector set has more than ${MAX_ELEMENTS} elements, the most that redis-tool can hold`);
}

/** Each level has a quarter of the nodes of the one below. A server draws lots; a hash gives the same file every time. */
const lotOf = (name: string): number => murmurHash32(Slice.of(name), 0);
const levelFor = (name: string): number => Math.clz32(lotOf(name)) >>> 1;

/** Names and attributes are latin1: one character a byte. */
export class VectorSet implements Members {
  readonly vectors: VectorTable;
  readonly links = new Links();
  /** Oldest first. */
  slots = new Map<string, Slot>();
  /** By slot. A free slot has no name, and an element without attributes has empty ones. */
  readonly names: (string | undefined)[] = [undefined];
  readonly attributes: string[] = [''];
  attributeCount = 0;
  private readonly freeSlots: Slot[] = [];
  /** The elements that are not in the graph yet, or have lost links. */
  private readonly unlinked = new Set<Slot>();
  private sorted: string[] | undefined = undefined;

  constructor(readonly shape: Shape) {
    this.vectors = new VectorTable(shape.dimension, shape.quantization);
  }

  get length(): number {
    return this.slots.size;
  }

  first(): Slot {
    return this.next(SCRATCH);
  }

  next(slot: Slot): Slot {
    for (let next = slot + 1; next < this.names.length; next++) if (this.names[next] !== undefined) return next;
    return NO_SLOT;
  }

  random(): Slot {
    for (;;) {
      const slot = randomBelow(this.names.length);
      if (this.names[slot] !== undefined) return slot;
    }
  }

  find(name: Slice): Slot {
    return this.slots.get(name.toLatin1()) ?? NO_SLOT;
  }

  nameOf(slot: Slot): string {
    return this.names[slot] as string;
  }

  read(slot: Slot, into: Slice): Slice {
    return into.assignLatin1(this.nameOf(slot));
  }

  /** In the order of their bytes. */
  get sortedNames(): readonly string[] {
    this.sorted ??= [...this.slots.keys()].sort();
    return this.sorted;
  }

  /** Adds an element under a new name. The caller stores its vector, and its links unless it `needsLinks`. */
  add(name: string, needsLinks = true): Slot {
    requireFewEnough(this.length + 1);
    const slot = this.freeSlots.pop() ?? this.names.length;
    this.vectors.clear(slot);
    this.names[slot] = name;
    this.attributes[slot] = '';
    this.slots.set(name, slot);
    this.sorted = undefined;
    if (needsLinks) this.unlinked.add(slot);
    return slot;
  }

  remove(slot: Slot): void {
    this.links.remove(slot, (neighbour) => this.unlinked.add(neighbour));
    this.unlinked.delete(slot);
    this.setAttributes(slot, '');
    this.slots.delete(this.nameOf(slot));
    this.names[slot] = undefined;
    this.freeSlots.push(slot);
    this.sorted = undefined;
  }

  setAttributes(slot: Slot, attributes: string): void {
    this.attributeCount += Number(attributes !== '') - Number(this.attributes[slot] !== '');
    this.attributes[slot] = attributes;
  }

  /** The element's highest level in the graph, also if it is not there yet. */
  levelOf(slot: Slot): number {
    const level = this.links.levelOf(slot);
    return level >= 0 ? level : levelFor(this.nameOf(slot));
  }

  /** Brings the graph up to date. */
  link(): void {
    const { links, unlinked } = this;
    if (unlinked.size === 0) return;
    let [entry, highest] = [NO_SLOT, -1];
    for (const slot of this.slots.values()) {
      if (links.levelOf(slot) > highest) [entry, highest] = [slot, links.levelOf(slot)];
    }
    const linker = new Linker(
      links,
      quickDistance(this.vectors, unlinked.size),
      this.shape.m,
      this.names.length,
      entry,
    );
    // Elements often arrive cluster by cluster, and the graph is better if they are linked in no such order.
    const drawn = Array.from(unlinked, (slot) => ({ slot, lot: lotOf(this.nameOf(slot)) }));
    for (const { slot } of drawn.sort((a, b) => a.lot - b.lot)) {
      for (let missing = this.levelOf(slot) - links.levelOf(slot); missing > 0; missing--) links.addLevel(slot, 0);
      linker.link(slot);
    }
    unlinked.clear();
  }

  /** As a server estimates it, which counts the usual room for links and not the links themselves. */
  memoryUsage(): number {
    const { m, projection } = this.shape;
    let size = SERVER_SIZE.set + (projection?.byteLength ?? 0);
    for (const [name, slot] of this.slots) {
      size += SERVER_SIZE.node + this.vectors.vectorSize + 8 * (2 * m + m / 3) + SERVER_SIZE.string + name.length;
      if (this.attributes[slot] !== '') size += SERVER_SIZE.string + this.attributes[slot].length;
    }
    return Math.round(size);
  }
}
