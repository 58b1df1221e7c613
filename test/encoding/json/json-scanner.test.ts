import { isUtf8 } from 'node:buffer';
import { expect, test } from 'vitest';
import { JSON_KIND, JsonScanner } from '../../../src/encoding/json/json-scanner.js';
import { Random } from '../../support/random.js';

const scanner = new JsonScanner({ maxDepth: 8 });

function childrenOf(node) {
  const children = [];
  for (let child = node + 1; child < scanner.next(node); child = scanner.next(child)) children.push(child);
  return children;
}

function valueAt(node) {
  const kind = scanner.kind(node);
  if (kind === JSON_KIND.string) return scanner.string(node);
  if (kind === JSON_KIND.integer || kind === JSON_KIND.float) return Number(scanner.numberText(node));
  if (kind === JSON_KIND.array) return childrenOf(node).map(valueAt);
  if (kind !== JSON_KIND.object) return [null, false, true][kind];
  const items = childrenOf(node).map(valueAt);
  return Object.fromEntries(items.flatMap((item, at) => (at % 2 === 0 ? [[item, items[at + 1]]] : [])));
}

test('gives the range of each node, with repeated names and every digit', () => {
  const bytes = Buffer.from('xx{"a":[18446744073709551615,1.10], "a":{}}yy');
  expect(scanner.scan(bytes, 2, bytes.length - 2)).toBe(true);
  const textOf = (node) => bytes.toString('utf8', scanner.start(node), scanner.end(node));
  expect(childrenOf(0).map(textOf)).toEqual(['"a"', '[18446744073709551615,1.10]', '"a"', '{}']);
  expect(childrenOf(2).map((node) => scanner.kind(node))).toEqual([JSON_KIND.integer, JSON_KIND.float]);
  expect(scanner).toMatchObject({ count: 7, depth: 2, isCompact: false });
});

test.each([
  ['', 'the text ends too soon', 0],
  ['[1,', 'the text ends too soon', 3],
  ['[1,]', 'a value is expected', 3],
  ['{"a":1,}', 'a name in quotes is expected', 7],
  ['{"a" 1}', 'a colon is expected', 5],
  ['[1}', 'a comma or a closing bracket is expected', 2],
  ['01', 'a number is malformed', 1],
  ['"\n"', 'a string has a control character', 1],
  ['"\\u12g4"', 'a string has an invalid escape', 5],
  ['"\xff"', 'a string is not UTF-8', 0],
  ['1 2', 'more follows the value', 2],
  ['['.repeat(9), 'the nesting is too deep', 8],
])('refuses %j', (text, problem, problemAt) => {
  expect(scanner.scan(Buffer.from(text, 'latin1'))).toBe(false);
  expect(scanner).toMatchObject({ problem, problemAt });
});

test('is not limited by the call stack', () => {
  const deep = new JsonScanner({ maxDepth: Infinity });
  expect(deep.scan(Buffer.from('['.repeat(1e5) + ']'.repeat(1e5)))).toBe(true);
  expect(deep.depth).toBe(1e5);
});

test('agrees with JSON.parse on mutated text, and reads nothing beyond its range', () => {
  const random = new Random(1);
  const seed = Buffer.from('{"a":[1,-0.5e+3,true,false,null,[],{}], "é\\n":{"b":"\\u00e9x","":[0 ,10]}}');
  const alphabet = Buffer.from('{}[]",:\\u01-+.eE tn\n\x01é');
  let valid = 0;
  for (let round = 0; round < 20_000; round++) {
    const bytes = Buffer.from(seed);
    for (let left = random.below(3); left > 0; left--) bytes[random.below(bytes.length)] = random.pick(alphabet);
    const start = random.oneIn(2) ? 0 : random.below(bytes.length);
    const end = start === 0 ? bytes.length : random.between(start, bytes.length);
    let expected = 'invalid';
    try {
      if (isUtf8(bytes.subarray(start, end))) expected = JSON.stringify(JSON.parse(bytes.toString('utf8', start, end)));
    } catch {}
    const actual = scanner.scan(bytes, start, end) ? JSON.stringify(valueAt(0)) : 'invalid';
    if (actual !== expected) expect(actual, bytes.toString('utf8', start, end)).toBe(expected);
    if (actual !== 'invalid') valid++;
  }
  expect(valid).toBeGreaterThan(3000);
});
