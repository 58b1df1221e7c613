// A vector set's fields. After the header, each element has its name, its attributes if any element has some, its
// vector, and a counted run of numbers:
//
//   id, level and format, then for each level from 0: links, room for links, the linked ids, worst link; norm and range
//
// A server puts each element that it adds or loads at the head of its list, so a file has the newest first.

import { type Int64, narrow } from '../../../base/numbers/integers.js';
import { printable } from '../../../base/printable.js';
import { Slice } from '../../../base/slice.js';
import { NO_SLOT, type Slot } from '../../common/members.js';
import type { ModuleReader, ModuleWriter } from '../module-io.js';
import { positiveField, sizedField, UINT32_MAX } from '../probabilistic/fields.js';
import { bytesOf, copyAsWords } from '../probabilistic/tables.js';
import { MAX_LINKS, usualLinks } from './linker.js';
import type { List } from './links.js';
import { DEFAULT_M, inputDimension, MAX_M, requireFewEnough, type Shape, VectorSet } from './vector-set.js';
import { MAX_DIMENSION, QUANTIZATIONS } from './vectors.js';

const FLAG = { projection: 1, attributes: 2 } as const;
/** Format 0 lacks the worst link. */
const NODE_FORMAT = 1;
const FORMAT_SHIFT = 24;
const MIN_ELEMENT_FIELDS = 8;

/** For the numbers that hold two 32-bit halves, of which some are floats. The low half comes first. */
const pair = new BigUint64Array(1);
const halves = new Uint32Array(pair.buffer);
const floatHalves = new Float32Array(pair.buffer);

const shownName = (set: VectorSet, slot: Slot): string => printable(Slice.of(set.nameOf(slot)), 40);

function loadShape(io: ModuleReader): { shape: Shape; count: number; hasAttributes: boolean } {
  const dimension = positiveField(io, 'the dimension', MAX_DIMENSION);
  const count = io.count('the number of elements', MIN_ELEMENT_FIELDS);
  const configuration = io.number('the configuration', 0xffffff);
  const quantization = QUANTIZATIONS.at(configuration & 0xff);
  const m = configuration >>> 8 || DEFAULT_M;
  if (count === 0) throw io.damage('it has no element');
  if (!quantization || m > MAX_M) throw io.damage(`it has the quantization ${configuration & 0xff} and an M of ${m}`);
  const flags = io.number('the word of flags', FLAG.projection | FLAG.attributes);
  let projection: Float32Array | undefined;
  if (flags & FLAG.projection) {
    const inputs = io.number("the projection's dimension", MAX_DIMENSION);
    if (inputs < dimension) throw io.damage(`it projects ${inputs} dimensions to ${dimension}`);
    projection = new Float32Array(copyAsWords(sizedField(io, 'the projection', 4 * inputs * dimension)).buffer);
  }
  return { shape: { dimension, quantization, m, projection }, count, hasAttributes: (flags & FLAG.attributes) !== 0 };
}

/** Reads the nodes. A link may name one that comes later, so lists first hold a number for each id, and then slots. */
class GraphReader {
  private readonly numberById = new Map<Int64, number>();
  private readonly slotByNumber: Slot[] = [];

  constructor(
    private readonly io: ModuleReader,
    private readonly set: VectorSet,
    private readonly count: number,
  ) {}

  readNode(slot: Slot): void {
    const { io } = this;
    const { vectors } = this.set;
    let left = io.count("the number of an element's parameters") - 3;
    const own = this.numberOf(io.unsigned());
    if (this.slotByNumber[own] !== NO_SLOT) throw this.damage(slot, 'has the id of another');
    this.slotByNumber[own] = slot;
    const levelAndFormat = io.number("an element's level", UINT32_MAX);
    const format = levelAndFormat >>> FORMAT_SHIFT;
    if (format > NODE_FORMAT) throw this.damage(slot, `has the unknown format ${format}`);
    for (let level = levelAndFormat & 0xff; level >= 0; level--) left -= this.readLevel(slot, format);
    if (left !== 0) throw this.damage(slot, 'has another number of parameters than it says');
    pair[0] = BigInt(io.unsigned());
    // In any other set, the range is uninitialised memory.
    if (vectors.quantization !== 'int8') halves[1] = 0;
    vectors.words.set(halves, vectors.normAt(slot));
  }

  /** Makes the checks of a server: each link leads to another node of its level, once, and has a link back. */
  finish(): void {
    const { links } = this.set;
    this.forEachList((slot, level, list) => {
      const others = links.view(list);
      for (let at = 0; at < others.length; at++) others[at] = this.slotByNumber[others[at]];
      if (links.worst(list) !== NO_SLOT) links.setWorst(list, others[links.worst(list)], links.worstDistance(list));
      others.sort();
      for (let at = 0; at < others.length; at++) {
        if (others[at] === NO_SLOT || links.levelOf(others[at]) < level) {
          throw this.damage(slot, `has a link to no element of level ${level}`);
        }
        if (others[at] === slot) throw this.damage(slot, 'has a link to itself');
        if (at > 0 && others[at] === others[at - 1]) throw this.damage(slot, 'has the same link twice');
      }
    });
    this.forEachList((slot, level, list) => {
      for (const other of links.view(list)) {
        if (links.hasSorted(links.listOf(other, level), slot)) continue;
        throw this.damage(slot, `has a link to ${shownName(this.set, other)}, which has none back`);
      }
    });
  }

  /** Returns how many parameters it read. The list's worst link is left as an index. */
  private readLevel(slot: Slot, format: number): number {
    const { io } = this;
    const { links } = this.set;
    const count = io.count('a number of links');
    if (count > io.number('the room for links', MAX_LINKS))
      throw this.damage(slot, 'has more links than room for them');
    const list = links.addLevel(slot, count);
    const others = links.view(list);
    for (let at = 0; at < count; at++) others[at] = this.numberOf(io.unsigned());
    if (format === 0) return 2 + count;
    pair[0] = BigInt(io.unsigned());
    if (count > 0 && halves[0] >= count) throw this.damage(slot, 'names a worst link that it does not have');
    if (count > 0) links.setWorst(list, halves[0], floatHalves[1]);
    return 3 + count;
  }

  private numberOf(id: Int64): number {
    let number = this.numberById.get(id);
    if (number === undefined) {
      number = this.slotByNumber.push(NO_SLOT) - 1;
      if (number === this.count) throw this.io.damage('its links name more elements than it has');
      this.numberById.set(id, number);
    }
    return number;
  }

  private forEachList(visit: (slot: Slot, level: number, list: List) => void): void {
    const { links, slots } = this.set;
    for (const slot of slots.values()) {
      for (let level = links.levelOf(slot); level >= 0; level--) visit(slot, level, links.listOf(slot, level));
    }
  }

  private damage(slot: Slot, problem: string): Error {
    return this.io.damage(`the element ${shownName(this.set, slot)} ${problem}`);
  }
}

export function loadVectorSet(io: ModuleReader): VectorSet {
  const { shape, count, hasAttributes } = loadShape(io);
  requireFewEnough(count);
  const set = new VectorSet(shape);
  const graph = new GraphReader(io, set, count);
  for (let left = count; left > 0; left--) {
    const name = io.slice().toLatin1();
    const twin = set.slots.get(name);
    if (twin !== undefined) throw io.damage(`it has the element ${shownName(set, twin)} twice`);
    const attributes = hasAttributes ? io.slice().toLatin1() : '';
    const vector = sizedField(io, 'a vector', set.vectors.vectorSize);
    const slot = set.add(name, false);
    vector.copyTo(set.vectors.record(slot), 0);
    set.setAttributes(slot, attributes);
    graph.readNode(slot);
  }
  graph.finish();
  set.slots = new Map([...set.slots].reverse());
  return set;
}

/** A server sorts the links by id as it loads them, and keeps the worst one's index. So they are written sorted. */
function saveLevel(io: ModuleWriter, { links, vectors, shape }: VectorSet, slot: Slot, level: number): void {
  const list = links.listOf(slot, level);
  const others = links.view(list).sort();
  if (links.worst(list) === NO_SLOT) {
    for (const other of others) {
      const distance = vectors.distance(slot, other);
      if (other === others[0] || distance > links.worstDistance(list)) links.setWorst(list, other, distance);
    }
  }
  io.unsigned(others.length);
  io.unsigned(Math.max(others.length, usualLinks(shape.m, level)));
  for (const other of others) io.unsigned(other);
  halves[0] = Math.max(others.indexOf(links.worst(list)), 0);
  floatHalves[1] = links.worstDistance(list);
  io.unsigned(narrow(pair[0]));
}

/** An element's slot serves as its id. */
function saveNode(io: ModuleWriter, set: VectorSet, slot: Slot): void {
  const { links, vectors } = set;
  const top = links.levelOf(slot);
  let parameters = 3;
  for (let level = 0; level <= top; level++) parameters += 3 + links.count(links.listOf(slot, level));
  for (const field of [parameters, slot, top | (NODE_FORMAT << FORMAT_SHIFT)]) io.unsigned(field);
  for (let level = 0; level <= top; level++) saveLevel(io, set, slot, level);
  halves.set(vectors.words.subarray(vectors.normAt(slot), vectors.normAt(slot) + 2));
  io.unsigned(narrow(pair[0]));
}

export function saveVectorSet(io: ModuleWriter, set: VectorSet): void {
  set.link();
  const { dimension, quantization, m, projection } = set.shape;
  const hasAttributes = set.attributeCount > 0;
  const flags = (projection ? FLAG.projection : 0) | (hasAttributes ? FLAG.attributes : 0);
  for (const field of [dimension, set.length, QUANTIZATIONS.indexOf(quantization) | (m << 8), flags])
    io.unsigned(field);
  if (projection) {
    io.unsigned(inputDimension(set.shape));
    io.string(bytesOf(projection));
  }
  const text = new Slice();
  for (const slot of [...set.slots.values()].reverse()) {
    io.string(set.read(slot, text));
    if (hasAttributes) io.string(text.assignLatin1(set.attributes[slot]));
    io.string(set.vectors.storedBytes(slot));
    saveNode(io, set, slot);
  }
}
