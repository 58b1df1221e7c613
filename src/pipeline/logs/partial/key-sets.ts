// Sets of keys that take little memory, because they hold only hashes of the names, whatever their database. A
// collision adds a key to a set or joins two groups, which costs memory and never changes a result.

import type { Slice } from '../../../base/slice.js';
import type { Command } from '../../../engine/client.js';
import type { Args } from '../../../engine/command-spec.js';
import { keyPositions } from '../../../engine/command-spec.js';
import { hashBytes, hashRanges } from '../../../hashing/hash.js';
import { requireMemory } from '../../../runtime/memory-limits.js';
import type { Ranges } from '../../../wasm/ranges.js';
import { namesFirstKeyOnly } from './command-reach.js';

/** Unlike our other seeds it is fixed, since it decides the order of an output. */
const NAME_SEED = 0;

export const hashOfName = (key: Slice): number => hashBytes(key, NAME_SEED);
/** They last until the next kernel runs. */
export const hashesOfNames = (keys: Ranges): Int32Array => hashRanges(keys, NAME_SEED);

const MIN_WORDS = 2 ** 10;
const MAX_WORDS = 2 ** 22;

const bitsOf = (hash: number): number => {
  const mixed = Math.imul(hash, 0x9e3779b1);
  return (1 << (mixed >>> 27)) | (1 << (mixed >>> 22)) | (1 << (mixed >>> 17));
};

/** The keys that a log's commands name: a Bloom filter with three bits in one word. */
export class TouchedKeys {
  private readonly words: Int32Array;

  /** `commandBytes` is the size of the commands. Each bit stands for about a byte of them. */
  constructor(commandBytes: number) {
    const wanted = 2 ** Math.ceil(Math.log2(commandBytes / 32 + 1));
    this.words = new Int32Array(Math.min(Math.max(wanted, MIN_WORDS), MAX_WORDS));
  }

  add(hash: number): void {
    this.words[hash & (this.words.length - 1)] |= bitsOf(hash);
  }

  addAll(): void {
    this.words.fill(-1);
  }

  has(hash: number): boolean {
    const bits = bitsOf(hash);
    return (this.words[hash & (this.words.length - 1)] & bits) === bits;
  }

  /** Fills `selection` with the indexes of the keys that it lacks, and returns how many those are. */
  selectOthers(keys: Ranges, selection: Int32Array): number {
    const hashes = hashesOfNames(keys);
    let count = 0;
    for (let i = 0; i < hashes.length; i++) {
      selection[count] = i;
      count += +!this.has(hashes[i]);
    }
    return count;
  }
}

/** The groups of keys that commands tie together: a union-find, which holds only the keys that are not their group's root. */
export class KeyTies {
  /** Pairs of a key and its parent, by open addressing. A slot whose two are equal is empty. */
  private slots = new Int32Array(2 * MIN_WORDS);
  private count = 0;

  /** One hash for all the keys of a group. */
  rootOf(hash: number): number {
    if (this.count === 0) return hash;
    const { slots } = this;
    let root = hash;
    for (let at = this.find(root); slots[at] !== slots[at + 1]; at = this.find(root)) root = slots[at + 1];
    for (let key = hash; key !== root; ) {
      const at = this.find(key);
      key = slots[at + 1];
      slots[at + 1] = root;
    }
    return root;
  }

  tie(a: number, b: number): void {
    const [root, other] = [this.rootOf(a), this.rootOf(b)];
    if (root === other) return;
    if (++this.count * 3 > this.slots.length) this.grow();
    // Any fixed order of the hashes keeps the trees shallow, as linking by a random rank does.
    this.insert(Math.max(root, other), Math.min(root, other));
  }

  private find(hash: number): number {
    const { slots } = this;
    const mask = slots.length - 1;
    let at = (hash << 1) & mask;
    while (slots[at] !== slots[at + 1] && slots[at] !== hash) at = (at + 2) & mask;
    return at;
  }

  private insert(hash: number, parent: number): void {
    const at = this.find(hash);
    this.slots[at] = hash;
    this.slots[at + 1] = parent;
  }

  private grow(): void {
    const old = this.slots;
    requireMemory(2 * old.byteLength);
    this.slots = new Int32Array(2 * old.length);
    for (let at = 0; at < old.length; at += 2) if (old[at] !== old[at + 1]) this.insert(old[at], old[at + 1]);
  }
}

/** The hash that stands for a command: that of its first key. Scripts that declare none all share one. */
export function anchorOf(command: Command, args: Args): number {
  const [first] = namesFirstKeyOnly(command) ? [1] : keyPositions(command, args);
  return first === undefined ? 0 : hashOfName(args[first]);
}
