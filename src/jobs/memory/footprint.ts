import { INTSET_HEADER_SIZE } from '../../encoding/packed/intset.js';
import type { GroupState, StreamState } from '../../model/stream.js';
import type { ValueType } from '../../model/value.js';
import { type Allocator, bucketCount, POINTER } from './allocator.js';
import type { Census } from './census.js';
import { RadixShape } from './radix-shape.js';
import { type ServerModel, STRUCT } from './server-model.js';

const SKIPLIST_LEVELS = 32;
const PROMOTION_CHANCE = 1 / 4;

const skiplistNodeSize = (levels: number): number => STRUCT.skiplistNode + levels * STRUCT.skiplistLevel;

/** A node's height is drawn at random. */
function meanSkiplistNode(allocator: Allocator): number {
  let mean = 0;
  for (let levels = 1; levels <= SKIPLIST_LEVELS; levels++) {
    mean += (1 - PROMOTION_CHANCE) * PROMOTION_CHANCE ** (levels - 1) * allocator.block(skiplistNodeSize(levels));
  }
  return mean;
}

const bucketsInUse = (entries: number, buckets: number): number => buckets * (1 - Math.exp(-entries / buckets));

/**
 * The table of a hash whose fields expire is not sized ahead, but doubles as it loads. Each later field moves one bucket
 * out of the former table, which stays until it is empty.
 */
function outgrownBuckets(entries: number): number {
  const former = bucketCount(entries) / 2;
  return entries > 4 && entries - former < bucketsInUse(former, former) ? former : 0;
}

/** Adds up what a key is made of, both as MEMORY USAGE counts it and as the allocator does. */
export class Footprint {
  reported = 0;
  allocated = 0;
  private readonly skiplistNode: number;
  private readonly keyBlocks: number;
  private readonly pending: RadixShape;

  constructor(
    private readonly model: ServerModel,
    private readonly allocator: Allocator,
  ) {
    this.skiplistNode = meanSkiplistNode(allocator);
    this.keyBlocks = allocator.block(STRUCT.tableEntry) + allocator.block(STRUCT.object);
    this.pending = new RadixShape(allocator);
  }

  /** Starts over, with a key's name, its entry in the database and its value's object. */
  beginKey(length: number): void {
    const name = this.allocator.string(length);
    this.reported = name + STRUCT.tableEntry + STRUCT.object;
    this.allocated = name + this.keyBlocks;
  }

  /** Small integers have one object for all keys. */
  shareObject(): void {
    this.allocated -= STRUCT.object;
  }

  addString(encoding: string, length: number): void {
    if (encoding === 'raw') this.addBlocks(this.allocator.string(length));
    else if (encoding === 'embstr') {
      const size = STRUCT.object + STRUCT.embeddedHeader + length;
      const block = this.allocator.block(size);
      this.add(this.model.reportsBlocks ? block - STRUCT.object : length + 2, block - STRUCT.object);
    }
  }

  addContainer(size: number): void {
    this.addContainers(size, this.allocator.block(size));
  }

  addCollection(type: ValueType, encoding: string, census: Census): void {
    if (type === 'list') this.addList(encoding, census);
    else if (type === 'stream') this.addStream(census);
    else if (type === 'array') this.addBlocks(census.strings + census.length * POINTER);
    // Only its owner knows more than the size that it has in the file.
    else if (census.owner !== undefined) this.addContainer(census.contentSize);
    else if (encoding === 'intset') this.addContainer(INTSET_HEADER_SIZE + census.length * census.intsetWidth);
    else if (encoding === 'listpack' || encoding === 'ziplist') this.addContainer(census.packedSize);
    else if (encoding === 'listpackex') {
      this.addStructs(STRUCT.expiringListpack);
      this.addContainer(census.expiringPackedSize);
    } else this.addTable(type, census);
  }

  private addList(encoding: string, { containers, containerBytes, containerBlocks }: Census): void {
    this.addContainers(containerBytes, containerBlocks);
    if (encoding !== 'quicklist') return;
    this.addStructs(STRUCT.quicklist);
    this.addStructs(this.model.listNode, containers);
  }

  private addTable(type: ValueType, { length, strings, earliestExpiry }: Census): void {
    const buckets = bucketCount(length);
    this.addStructs(this.model.table);
    this.addBlocks(buckets * POINTER + strings);
    if (earliestExpiry !== undefined) this.addBlocks(outgrownBuckets(length) * POINTER);
    if (type === 'set' && this.model.hasLeanTables) {
      this.add(length * STRUCT.tableEntry, Math.round(length - bucketsInUse(length, buckets)) * STRUCT.memberEntry);
    } else this.addStructs(STRUCT.tableEntry, length);
    if (type !== 'zset') return;
    this.addStructs(STRUCT.sortedSet);
    this.addStructs(STRUCT.skiplist);
    this.addBlocks(this.allocator.block(skiplistNodeSize(SKIPLIST_LEVELS)) + Math.round(length * this.skiplistNode));
  }

  private addStream({ stream, nodeIndex, containerBytes, containerBlocks }: Census): void {
    this.addStructs(this.model.stream);
    this.addTree(nodeIndex);
    this.addContainers(containerBytes, containerBlocks);
    for (const group of (stream as StreamState).groups) this.addGroup(group);
  }

  private addGroup({ pending, consumers }: GroupState): void {
    const owned = new Map(consumers.map(({ name }) => [name.toString('latin1'), [] as typeof pending]));
    for (const entry of pending) if (entry.consumer) owned.get(entry.consumer.toString('latin1'))?.push(entry);
    for (const entries of [pending, ...owned.values()]) {
      for (const { id } of entries) this.pending.add(id);
      this.addTree(this.pending);
    }
    this.addStructs(this.model.group);
    this.addStructs(STRUCT.pendingEntry, pending.length);
    this.addStructs(this.model.consumer, consumers.length);
    for (const { name } of consumers) this.add(name.length, this.allocator.string(name.length));
  }

  private addTree(tree: RadixShape): void {
    tree.finish();
    this.add(tree.reported, tree.allocated);
  }

  private addContainers(bytes: number, blocks: number): void {
    this.add(this.model.reportsBlocks ? blocks : bytes, blocks);
  }

  /** MEMORY USAGE does not round these up. */
  private addStructs(size: number, count = 1): void {
    this.add(size * count, this.allocator.block(size) * count);
  }

  private addBlocks(size: number): void {
    this.add(size, size);
  }

  private add(reported: number, allocated: number): void {
    this.reported += reported;
    this.allocated += allocated;
  }
}
