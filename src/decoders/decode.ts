// Recognises what a string holds by its content, and opens it layer by layer. It only parses: nothing in a value is
// ever run, or looked up as a class.

import { Slice } from '../base/slice.js';
import type { Failure } from './failures.js';
import type { Format, Wrapper } from './format.js';
import { BASE64 } from './formats/base64.js';
import { GZIP, LZ4, ZLIB, ZSTD } from './formats/compression.js';
import { JAVA } from './formats/java.js';
import { JSON_FORMAT } from './formats/json.js';
import { MARSHAL } from './formats/marshal.js';
import { MSGPACK } from './formats/msgpack.js';
import { PHP, PHP_SESSION } from './formats/php.js';
import { PICKLE } from './formats/pickle.js';
import { PROTOBUF } from './formats/protobuf.js';
import { Budget, LIMITS, TOO_LARGE, Undecodable } from './limits.js';
import { isPlainText } from './parsing.js';
import { type Decoded, stringNode, type Tree } from './tree.js';

/** In the order in which they are tried, so the weakest guesses come last. */
export const FORMATS: readonly (Format | Wrapper)[] = [
  GZIP,
  ZLIB,
  ZSTD,
  LZ4,
  JSON_FORMAT,
  PICKLE,
  JAVA,
  MARSHAL,
  PHP,
  PHP_SESSION,
  MSGPACK,
  BASE64,
  PROTOBUF,
];

const SHORTEST = 2;
const BY_FIRST_BYTE = Array.from({ length: 256 }, (_, byte) => FORMATS.filter((format) => format.beginsWith(byte)));

export interface Decoding {
  /** Undefined for plain bytes. Where only outer layers could be opened, the tree is the string within them. */
  decoded: Decoded | undefined;
  /** The first part of the value that looks encoded, and stays bytes. */
  failure: Failure | undefined;
}

/** Most IDs, numbers and addresses have only these bytes, and an encoded value always has another. */
const IS_TAME = Uint8Array.from({ length: 256 }, (_, byte) =>
  Number(/[a-z\d .,:/@_-]/.test(String.fromCharCode(byte))),
);

/** Fast path: false means that `decode` would find nothing. It allocates nothing for ordinary text. */
export function mayBeEncoded(content: Slice): boolean {
  const { bytes, start, end } = content;
  let at = start;
  while (at < end && IS_TAME[bytes[at]] === 1) at++;
  return at < end && end - start >= SHORTEST && isRecognised(content);
}

function isRecognised(content: Slice): boolean {
  const candidates = BY_FIRST_BYTE[content.bytes[content.start]];
  for (let i = 0; i < candidates.length; i++) if (candidates[i].recognise(content)) return true;
  return false;
}

class Decoder {
  failure: Failure | undefined = undefined;
  private readonly budget = new Budget();

  open(bytes: Buffer, isWrapped = false): Decoded | undefined {
    const content = Slice.of(bytes);
    if (!mayBeEncoded(content)) return undefined;
    const { budget } = this;
    const { depth } = budget;
    let failure: Failure | undefined;
    for (const format of BY_FIRST_BYTE[bytes[0]]) {
      const guess = format.recognise(content);
      if (!guess) continue;
      try {
        if (bytes.length > LIMITS.bytes) throw TOO_LARGE;
        const decoded = 'parse' in format ? this.parse(format, bytes, isWrapped) : this.unwrap(format, bytes);
        if (decoded) return decoded;
      } catch (error) {
        if (!(error instanceof Undecodable)) throw error;
        if (guess === 'surely' || error.problem !== 'broken')
          failure ??= { format: format.name, problem: error.problem };
      } finally {
        budget.depth = depth;
      }
    }
    this.failure ??= failure;
    return undefined;
  }

  private parse(format: Format, bytes: Buffer, isWrapped: boolean): Decoded {
    const tree = format.parse(bytes, this.budget);
    this.openStrings(tree);
    return { layers: [format.name], tree, unwrapped: isWrapped ? bytes : undefined };
  }

  private unwrap(wrapper: Wrapper, bytes: Buffer): Decoded | undefined {
    this.budget.enter();
    const content = wrapper.unwrap(bytes, this.budget);
    const inner = this.open(content, true);
    if (inner) return { ...inner, layers: [wrapper.name, ...inner.layers] };
    return wrapper.needsContent && !isPlainText(content)
      ? undefined
      : { layers: [wrapper.name], tree: stringNode(content) };
  }

  /** A value may hold others, as a Celery message holds its body in base64. The parser has checked the tree's depth. */
  private openStrings(node: Tree): void {
    this.budget.depth--;
    if (node.kind === 'string') node.decoded = this.open(node.bytes);
    else if (node.kind === 'list') for (const item of node.items) this.openStrings(item);
    else if (node.kind === 'map') for (const { value } of node.members) this.openStrings(value);
    this.budget.depth++;
  }
}

/** The tree's strings may be views of `bytes`. */
export function decode(bytes: Buffer): Decoding {
  const decoder = new Decoder();
  return { decoded: decoder.open(bytes), failure: decoder.failure };
}
