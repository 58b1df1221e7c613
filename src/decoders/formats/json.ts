import { JSON_KIND, JsonScanner } from '../../encoding/json/json-scanner.js';
import { BROKEN, Budget, LIMITS, TOO_DEEP, TOO_LARGE, Undecodable } from '../limits.js';
import { bytesOfText, type Member, type Tree } from '../tree.js';

const scanner = new JsonScanner({ maxDepth: LIMITS.depth });

const SCALAR_KINDS = {
  [JSON_KIND.null]: 'null',
  [JSON_KIND.false]: 'boolean',
  [JSON_KIND.true]: 'boolean',
  [JSON_KIND.integer]: 'integer',
  [JSON_KIND.float]: 'float',
} as const;

function stringAt(node: number): Buffer {
  if (scanner.isEscaped(node)) return bytesOfText(scanner.string(node));
  return scanner.bytes.subarray(scanner.start(node) + 1, scanner.end(node) - 1);
}

function build(node: number, budget: Budget): Tree {
  budget.spendNodes();
  const kind = scanner.kind(node);
  const start = scanner.start(node);
  const end = scanner.end(node);
  const last = scanner.next(node);
  if (kind === JSON_KIND.string) return { kind: 'string', bytes: stringAt(node), start, end };
  if (kind === JSON_KIND.array) {
    const items: Tree[] = [];
    for (let item = node + 1; item < last; item = scanner.next(item)) items.push(build(item, budget));
    return { kind: 'list', items, start, end };
  }
  if (kind === JSON_KIND.object) {
    const members: Member[] = [];
    for (let name = node + 1; name < last; name = scanner.next(name + 1)) {
      members.push({ name: stringAt(name), value: build(name + 1, budget), start: scanner.start(name) });
    }
    return { kind: 'map', members, start, end };
  }
  return { kind: SCALAR_KINDS[kind], text: scanner.bytes.toString('latin1', start, end), start, end };
}

export function parseJson(bytes: Buffer, budget: Budget): Tree {
  if (bytes.length > LIMITS.bytes) throw TOO_LARGE;
  if (!scanner.scan(bytes)) throw scanner.problem === 'the nesting is too deep' ? TOO_DEEP : BROKEN;
  if (scanner.depth > budget.depth) throw TOO_DEEP;
  // At most half of the scanner's nodes are names.
  if (scanner.count > 2 * budget.nodes) throw TOO_LARGE;
  return build(0, budget);
}

/**
 * The tree of plain JSON text, in which every node has its byte range. Strings are not decoded further. Undefined if
 * the text is not JSON, or is past a limit.
 */
export function jsonTree(bytes: Buffer): Tree | undefined {
  try {
    return parseJson(bytes, new Budget());
  } catch (error) {
    if (error instanceof Undecodable) return undefined;
    throw error;
  }
}
