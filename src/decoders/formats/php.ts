// PHP's serialize(), and its default session format, which is a series of:  name | "|" | serialized value
//   N;  b:1;  i:7;  d:0.5;  s:2:"hi";  a:1:{key value}  O:4:"User":1:{name value}  C:4:"User":2:{hi}  E:6:"Suit:A";
//   r:2; and R:2; refer to the second value. Every value but R: has a number, and no key has.

import type { Slice } from '../../base/slice.js';
import { type Format, type Guess, headOf, oneOf } from '../format.js';
import { BROKEN, type Budget } from '../limits.js';
import { addPart, Cursor, decimalNode, nameOf, objectNode, parseGraph, required } from '../parsing.js';
import { booleanNode, type MapNode, NULL, stringNode, type Tree } from '../tree.js';

const VALUE_HEAD = /^(?:N;|b:[01];|i:-?\d+;|d:[-\w.+]+;|[sOCE]:\d+:"|a:\d+:\{)/;
const HEAD_LENGTH = 40;
const LONGEST_SESSION_NAME = 128;
const [BAR, COLON, SEMICOLON, CLOSING_BRACE] = Buffer.from('|:;}');

/** A protected property is stored as `\0*\0name`, and a private one as `\0Class\0name`. */
const unmangled = (name: Buffer): Buffer => (name[0] === 0 ? name.subarray(name.lastIndexOf(0) + 1) : name);

class Parser extends Cursor {
  private readonly values: Tree[] = [];
  /** A class that serializes itself may use up numbers unseen, so only those before the first such one are known. */
  private knownValues = Number.POSITIVE_INFINITY;

  constructor(
    bytes: Buffer,
    private readonly budget: Budget,
  ) {
    super(bytes);
  }

  session(): Tree {
    const session: MapNode = { kind: 'map', members: [] };
    while (this.remaining > 0) session.members.push({ name: this.upTo('|'), value: this.value() });
    return session;
  }

  value(): Tree {
    const tag = this.character();
    this.budget.spendNodes();
    this.expect(tag === 'N' ? ';' : ':');
    if (tag === 'a') return this.array();
    if (tag === 'O') return this.object();
    if (tag === 'R') return this.reference();
    return this.numbered(tag === 'r' ? this.reference() : tag === 'C' ? this.custom() : this.scalar(tag));
  }

  private numbered<T extends Tree>(node: T): T {
    this.values.push(node);
    return node;
  }

  private scalar(tag: string): Tree {
    if (tag === 'N') return NULL;
    if (tag === 's' || tag === 'E') return stringNode(this.quoted(';'));
    const text = this.upTo(';').toString('latin1');
    if (tag === 'i') return decimalNode(text);
    if (tag === 'b' && /^[01]$/.test(text)) return booleanNode(text === '1');
    if (tag === 'd' && /^(?:NAN|-?INF|-?\d+(?:\.\d+)?(?:E[-+]?\d+)?)$/i.test(text)) {
      return { kind: 'float', text: text.replace('NAN', 'NaN').replace('INF', 'Infinity') };
    }
    throw BROKEN;
  }

  private length(delimiter = ':'): number {
    const text = this.upTo(delimiter).toString('latin1');
    if (!/^\d+$/.test(text)) throw BROKEN;
    return Number(text);
  }

  private quoted(ending: string): Buffer {
    const length = this.length();
    this.expect('"');
    const bytes = this.take(length);
    this.expect(`"${ending}`);
    return bytes;
  }

  private reference(): Tree {
    const number = this.length(';');
    return number > this.knownValues
      ? stringNode(Buffer.from(`<reference ${number}>`))
      : required(this.values[number - 1]);
  }

  private readMembers(map: MapNode): void {
    const count = this.count(this.length());
    this.expect('{');
    this.budget.enter();
    while (map.members.length < count) {
      const tag = this.character();
      if (tag !== 'i' && tag !== 's') throw BROKEN;
      this.expect(':');
      map.members.push({ name: nameOf(this.scalar(tag), this.budget), value: this.value() });
    }
    this.budget.leave();
    this.expect('}');
  }

  /** One whose keys count up from 0 is a list. It is changed in place, since its own items may refer to it. */
  private array(): Tree {
    const map = this.numbered<MapNode>({ kind: 'map', members: [] });
    this.readMembers(map);
    if (!map.members.every(({ name }, index) => name.toString('latin1') === String(index))) return map;
    return Object.assign(map as object, {
      kind: 'list' as const,
      items: map.members.splice(0).map(({ value }) => value),
    });
  }

  private object(): Tree {
    const object = this.numbered(objectNode(this.quoted(':')));
    this.readMembers(object);
    for (const member of object.members) member.name = unmangled(member.name);
    return object;
  }

  private custom(): Tree {
    const object = objectNode(this.quoted(':'));
    const length = this.length();
    this.expect('{');
    addPart(object, '$data', stringNode(this.take(length)));
    this.expect('}');
    this.knownValues = Math.min(this.knownValues, this.values.length + 1);
    return object;
  }
}

function parseAs(what: 'value' | 'session'): Format['parse'] {
  return (bytes, budget) => {
    const parser = new Parser(bytes, budget);
    return parseGraph(bytes, budget, () => parser.finish(parser[what]()));
  };
}

function recogniseValue(content: Slice): Guess {
  const second = content.bytes[content.start + 1];
  if (second !== COLON && second !== SEMICOLON) return undefined;
  const head = headOf(content, HEAD_LENGTH);
  return VALUE_HEAD.test(head) ? (/^[Nbid]/.test(head) ? 'maybe' : 'surely') : undefined;
}

/** Any text can begin a session, so its last byte is looked at first. */
function recogniseSession(content: Slice): Guess {
  const { bytes, start, end } = content;
  if (bytes[end - 1] !== SEMICOLON && bytes[end - 1] !== CLOSING_BRACE) return undefined;
  const last = Math.min(start + LONGEST_SESSION_NAME, end);
  let at = start;
  while (at < last && bytes[at] !== BAR) at++;
  return at < last && VALUE_HEAD.test(bytes.toString('latin1', at + 1, Math.min(at + HEAD_LENGTH, end)))
    ? 'surely'
    : undefined;
}

export const PHP: Format = {
  name: 'php',
  beginsWith: oneOf('NbidsaOCE'),
  recognise: recogniseValue,
  parse: parseAs('value'),
};

export const PHP_SESSION: Format = {
  name: 'php-session',
  beginsWith: (byte) => /[\w\x80-\xff]/.test(String.fromCharCode(byte)),
  recognise: recogniseSession,
  parse: parseAs('session'),
};
