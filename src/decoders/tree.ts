// What every decoder turns bytes into. Jobs know only this tree and its paths, whatever the format was.

/** A byte range of the text that a node was parsed from. Only JSON gives one. A string's includes its quotes. */
export interface Range {
  start?: number;
  end?: number;
}

export interface Member {
  /** A key that is no string, such as an integer, is here as text. */
  name: Buffer;
  value: Tree;
  /** In JSON, where the name's opening quote is. */
  start?: number;
}

/** Members are in their stored order, and a name may repeat. */
export interface MapNode extends Range {
  kind: 'map';
  members: Member[];
  /** The class that the value names for itself. It is only ever text. */
  className?: Buffer;
}

export interface ListNode extends Range {
  kind: 'list';
  items: Tree[];
  /** Whether the order means nothing, as in a Python set. */
  isSet?: boolean;
}

/** Text as UTF-8, or any other bytes. They may be a view of the value that was decoded. */
export interface StringNode extends Range {
  kind: 'string';
  bytes: Buffer;
  /** What the string holds, if it is itself an encoded value. */
  decoded?: Decoded;
}

/** Anything else, as exact text: `12`, `1.50`, `true`, `null`. A `cycle` stands for a map or list that contains it. */
export interface ScalarNode extends Range {
  kind: 'integer' | 'float' | 'boolean' | 'null' | 'cycle';
  text: string;
}

export type Container = MapNode | ListNode;
export type Tree = Container | StringNode | ScalarNode;

export interface Decoded {
  /** From the outside in, such as `base64`, `gzip`, `json`. */
  layers: string[];
  tree: Tree;
  /** The bytes that the tree was parsed from, if they were inside other layers. */
  unwrapped?: Buffer;
}

export const NULL: ScalarNode = { kind: 'null', text: 'null' };
export const CYCLE: ScalarNode = { kind: 'cycle', text: '<cycle>' };

export const booleanNode = (value: boolean): ScalarNode => ({ kind: 'boolean', text: String(value) });
export const integerNode = (value: number | bigint): ScalarNode => ({ kind: 'integer', text: String(value) });
export const stringNode = (bytes: Buffer): StringNode => ({ kind: 'string', bytes });

export function floatNode(value: number): ScalarNode {
  const text = Object.is(value, -0) ? '-0' : String(value);
  return { kind: 'float', text: /^-?\d+$/.test(text) ? `${text}.0` : text };
}

export const isContainer = (node: Tree): node is Container => node.kind === 'map' || node.kind === 'list';

const LONE_SURROGATE = /([\ud800-\udfff])/u;

/** UTF-8, with half of a surrogate pair in three bytes of its own, so that different texts never get the same bytes. */
export function bytesOfText(text: string): Buffer {
  if (!LONE_SURROGATE.test(text)) return Buffer.from(text);
  const pieces = text.split(LONE_SURROGATE).map((piece, index) => {
    const unit = piece.charCodeAt(0);
    return index % 2 === 0 ? Buffer.from(piece) : Buffer.of(0xed, 0x80 | ((unit >> 6) & 0x3f), 0x80 | (unit & 0x3f));
  });
  return Buffer.concat(pieces);
}
