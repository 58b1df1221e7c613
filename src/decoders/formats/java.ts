// Java's object serialisation. An object is its class's description, and then for each class from the topmost down:
// the fields' values, and whatever its writeObject added. The JDK's collections are shown as what they hold.

import { byMagic, type Format } from '../format.js';
import { BROKEN, type Budget, LIMITS, TOO_DEEP } from '../limits.js';
import { addPairs, addPart, Cursor, objectNode, parseGraph, required } from '../parsing.js';
import {
  booleanNode,
  bytesOfText,
  floatNode,
  integerNode,
  type ListNode,
  type MapNode,
  type Member,
  NULL,
  stringNode,
  type Tree,
} from '../tree.js';

const MAGIC = '\xac\xed\x00\x05';
const TC = {
  null: 0x70,
  reference: 0x71,
  classDesc: 0x72,
  object: 0x73,
  string: 0x74,
  array: 0x75,
  class: 0x76,
  blockData: 0x77,
  endBlockData: 0x78,
  reset: 0x79,
  blockDataLong: 0x7a,
  longString: 0x7c,
  proxyClassDesc: 0x7d,
  enum: 0x7e,
} as const;
const SC = { writeMethod: 1, externalizable: 4, blockData: 8 } as const;
const FIRST_HANDLE = 0x7e0000;
const INTEGER_SIZES = new Map(Object.entries({ B: 1, S: 2, I: 4, J: 8 }));

const BOXED = /^java\.lang\.(?:Boolean|Byte|Character|Short|Integer|Long|Float|Double)$/;
const MAPS =
  /^java\.util\.(?:(?:Linked|Identity|concurrent\.Concurrent)?HashMap|TreeMap|EnumMap|Hashtable|Properties)$/;
const LISTS =
  /^java\.util\.(?:ArrayList|LinkedList|ArrayDeque|concurrent\.CopyOnWriteArrayList|(?:Linked)?HashSet|TreeSet)$/;
/** What List.of, Set.of and Map.of are written as. The low byte of its one field says which. */
const IMMUTABLE = { name: 'java.util.CollSer', set: 2, map: 3 } as const;
const LONGEST_KNOWN_NAME = 64;

interface ClassDescription {
  kind: 'class';
  name: Buffer;
  flags: number;
  fields: { type: string; name: Buffer }[];
  /** Itself and its superclasses, from the topmost down. Empty until the description has been read to its end. */
  lineage: ClassDescription[];
}

/** What an object's classes wrote. */
interface ObjectData {
  fields: Member[];
  /** What writeObject added, in order, and those parts of it that are objects and not raw bytes. */
  added: Tree[];
  addedObjects: Tree[];
}

/** Java's modified UTF-8 has a zero in two bytes, and each half of a surrogate pair in three. */
function utf8Of(bytes: Buffer): Buffer {
  if (!bytes.includes(0xc0) && !bytes.includes(0xed)) return bytes;
  const units = Buffer.allocUnsafe(2 * bytes.length);
  let length = 0;
  for (const cursor = new Cursor(bytes); cursor.remaining > 0; ) {
    let unit = cursor.byte();
    if (unit >= 0xe0) unit = ((unit & 0x0f) << 12) | ((cursor.byte() & 0x3f) << 6) | (cursor.byte() & 0x3f);
    else if (unit >= 0x80) unit = ((unit & 0x1f) << 6) | (cursor.byte() & 0x3f);
    length = units.writeUInt16LE(unit, length);
  }
  return bytesOfText(units.toString('utf16le', 0, length));
}

class Parser extends Cursor {
  private handles: (Tree | ClassDescription)[] = [];

  constructor(
    bytes: Buffer,
    private readonly budget: Budget,
  ) {
    super(bytes);
  }

  /** A stream nearly always holds one object. Several are a list. */
  stream(): Tree {
    const items: Tree[] = [];
    this.expect(MAGIC);
    while (this.remaining > 0) {
      if (this.acceptTag(TC.reset)) this.handles = [];
      else items.push(this.block() ?? this.value());
    }
    return items.length > 1 ? { kind: 'list', items } : required(items[0]);
  }

  private acceptTag(tag: number): boolean {
    return this.accept(String.fromCharCode(tag));
  }

  private block(): Tree | undefined {
    const lengthSize = this.acceptTag(TC.blockData) ? 1 : this.acceptTag(TC.blockDataLong) ? 4 : 0;
    if (lengthSize === 0) return undefined;
    this.budget.spendNodes();
    return stringNode(this.take(this.unsignedBE(lengthSize)));
  }

  private value(): Tree {
    const content = this.content();
    return content.kind === 'class' ? stringNode(content.name) : content;
  }

  private content(): Tree | ClassDescription {
    this.budget.spendNodes();
    this.budget.enter();
    const content = this.tagged(this.byte());
    this.budget.leave();
    return content;
  }

  private tagged(tag: number): Tree | ClassDescription {
    switch (tag) {
      case TC.null:
        return NULL;
      case TC.reference:
        return required(this.handles[this.unsignedBE(4) - FIRST_HANDLE]);
      case TC.string:
        return this.numbered(stringNode(this.text()));
      case TC.longString:
        return this.numbered(stringNode(utf8Of(this.take(Number(this.signedBE(8))))));
      case TC.classDesc:
      case TC.proxyClassDesc:
        return this.newClass(tag === TC.proxyClassDesc);
      case TC.class:
        return this.numbered(stringNode(required(this.classOrNull()).name));
      case TC.enum:
        required(this.classOrNull());
        return this.numberedAhead(() => this.value());
      case TC.array:
        return this.array(required(this.classOrNull()));
      case TC.object:
        return this.object(required(this.classOrNull()));
      default:
        throw BROKEN;
    }
  }

  private numbered<T extends Tree | ClassDescription>(content: T): T {
    this.handles.push(content);
    return content;
  }

  /** For a value that gets its handle before it can be made. */
  private numberedAhead(read: () => Tree): Tree {
    const handle = this.handles.push(NULL) - 1;
    const node = read();
    this.handles[handle] = node;
    return node;
  }

  private text(): Buffer {
    return utf8Of(this.take(this.unsignedBE(2)));
  }

  private classOrNull(): ClassDescription | undefined {
    const content = this.content();
    if (content === NULL) return undefined;
    if (content.kind !== 'class' || content.lineage.length === 0) throw BROKEN;
    return content;
  }

  private newClass(isProxy: boolean): ClassDescription {
    const name = isProxy ? Buffer.from('Proxy') : this.text();
    const description = this.numbered<ClassDescription>({ kind: 'class', name, flags: 0, fields: [], lineage: [] });
    if (isProxy) for (let left = this.count(this.unsignedBE(4)); left > 0; left--) this.text();
    else {
      // The serialVersionUID.
      this.advance(8);
      description.flags = this.byte();
      for (let left = this.unsignedBE(2); left > 0; left--) {
        const type = this.character();
        this.budget.spendNodes();
        description.fields.push({ type, name: this.text() });
        if (type === 'L' || type === '[') this.value();
      }
    }
    this.readAdded({ fields: [], added: [], addedObjects: [] });
    description.lineage = [...(this.classOrNull()?.lineage ?? []), description];
    if (description.lineage.length > LIMITS.depth) throw TOO_DEEP;
    this.budget.spendNodes(description.lineage.length);
    return description;
  }

  private typed(type: string): Tree {
    if (type === 'L' || type === '[') return this.value();
    this.budget.spendNodes();
    if (type === 'Z') return booleanNode(this.byte() !== 0);
    if (type === 'C') return stringNode(bytesOfText(String.fromCharCode(this.unsignedBE(2))));
    if (type === 'F' || type === 'D') return floatNode(this.floatBE(type === 'F' ? 4 : 8));
    return integerNode(this.signedBE(required(INTEGER_SIZES.get(type))));
  }

  private array({ name }: ClassDescription): Tree {
    const type = name.toString('latin1', 1, 2);
    const length = this.count(this.unsignedBE(4));
    if (type === 'B') return this.numbered(stringNode(this.take(length)));
    const list = this.numbered<ListNode>({ kind: 'list', items: [] });
    while (list.items.length < length) list.items.push(this.typed(type));
    return list;
  }

  private readAdded({ added, addedObjects }: ObjectData): void {
    while (!this.acceptTag(TC.endBlockData)) {
      const block = this.block();
      added.push(block ?? this.value());
      if (!block) addedObjects.push(added[added.length - 1]);
    }
  }

  private objectData({ flags, lineage }: ClassDescription): ObjectData {
    const data: ObjectData = { fields: [], added: [], addedObjects: [] };
    if (flags & SC.externalizable) {
      // Before Java 1.2 nothing marked the end of such data, so only the class can read it.
      if (!(flags & SC.blockData)) throw BROKEN;
      this.readAdded(data);
      return data;
    }
    for (const each of lineage) {
      for (const { type, name } of each.fields) data.fields.push({ name, value: this.typed(type) });
      if (each.flags & SC.writeMethod) this.readAdded(data);
    }
    return data;
  }

  private object(description: ClassDescription): Tree {
    const name = description.name.toString('latin1', 0, LONGEST_KNOWN_NAME);
    if (BOXED.test(name)) return this.numberedAhead(() => required(this.objectData(description).fields[0]).value);
    if (name === IMMUTABLE.name) return this.numberedAhead(() => this.immutable(this.objectData(description)));
    if (MAPS.test(name)) {
      const map = this.numbered<MapNode>({ kind: 'map', members: [] });
      const { addedObjects } = this.objectData(description);
      // ConcurrentHashMap ends with two nulls.
      addPairs(map, name.includes('Concurrent') ? addedObjects.slice(0, -2) : addedObjects, this.budget);
      return map;
    }
    if (LISTS.test(name)) {
      const list = this.numbered<ListNode>({ kind: 'list', items: [], isSet: name.endsWith('Set') });
      // TreeSet begins with its comparator.
      list.items = this.objectData(description).addedObjects.slice(name.endsWith('TreeSet') ? 1 : 0);
      return list;
    }
    const object = this.numbered(objectNode(description.name));
    const { fields, added } = this.objectData(description);
    const [first] = added;
    object.members = fields;
    if (name === 'java.util.Date' && added.length === 1 && first.kind === 'string' && first.bytes.length === 8) {
      addPart(object, '$time', integerNode(first.bytes.readBigInt64BE()));
    } else if (first) addPart(object, '$data', { kind: 'list', items: added });
    return object;
  }

  private immutable({ fields, addedObjects: items }: ObjectData): Tree {
    const tag = required(fields[0]).value;
    const kind = tag.kind === 'integer' ? Number(tag.text) & 0xff : 0;
    if (kind !== IMMUTABLE.map) return { kind: 'list', items, isSet: kind === IMMUTABLE.set };
    const map: MapNode = { kind: 'map', members: [] };
    addPairs(map, items, this.budget);
    return map;
  }
}

export const JAVA: Format = {
  ...byMagic('java', MAGIC),
  parse: (bytes, budget) => parseGraph(bytes, budget, () => new Parser(bytes, budget).stream()),
};
