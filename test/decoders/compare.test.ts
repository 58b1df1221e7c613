import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compareTrees, isSameTree } from '../../src/decoders/compare.js';
import { jsonTree } from '../../src/decoders/formats/json.js';
import { formatPath } from '../../src/decoders/paths.js';
import { treeLine } from '../../src/decoders/tree-text.js';

const tree = (text) => jsonTree(Buffer.from(text));

function changes(a, b) {
  const found = [];
  compareTrees(tree(a), tree(b), ({ path, before, after }) =>
    found.push(`${formatPath(path)}: ${before ? treeLine(before) : '-'} > ${after ? treeLine(after) : '-'}`),
  );
  return found;
}

test.each([
  ['{"a":1,"b":[2]}', '{ "b": [2], "\\u0061": 1 }', []],
  ['{"a":{"b":"x"},"c":1}', '{"a":{"b":"y"},"d":1}', ['a.b: "x" > "y"', 'd: - > 1', 'c: 1 > -']],
  ['[1,2,3]', '[0,1,2,3]', ['[0]: - > 0']],
  ['[{"a":1},{"a":2},{"a":3}]', '[{"a":2},{"a":3},{"a":4}]', ['[0]: {a: 1} > -', '[2]: - > {a: 4}']],
  ['[[1,2],[3,4]]', '[[2,1],[3,4]]', ['[0][0]: 1 > -', '[0][1]: - > 1']],
  ['[9007199254740993]', '[9007199254740992]', ['[0]: 9007199254740993 > 9007199254740992']],
  ['{"a":1}', '{"a":"1"}', ['a: 1 > "1"']],
  ['{"__proto__":{"x":1}}', '{"__proto__":{"x":2}}', ['__proto__.x: 1 > 2']],
  ['{"a":1,"a":2}', '{"b":0,"a":1,"a":3}', ['b: - > 0', 'a: 2 > 3']],
  ['["\\ud800"]', '["\\ud801"]', ['[0]: "\\xed\\xa0\\x80" > "\\xed\\xa0\\x81"']],
  ['{}', '[]', ['$: {} > []']],
])('from %s to %s', (a, b, expected) => {
  expect(changes(a, b)).toEqual(expected);
});

test('trees are the same exactly when their values are', () => {
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom(0, '0'),
      fc.array(tie('value'), { maxLength: 2 }),
      fc.dictionary(fc.constantFrom('a', 'b'), tie('value'), { maxKeys: 2 }),
    ),
  }));
  const texts = value.map((content) => JSON.stringify([content]));
  const agrees = (a, b) => isSameTree(tree(a), tree(b)) === isDeepStrictEqual(JSON.parse(a), JSON.parse(b));
  fc.assert(fc.property(texts, texts, agrees), { seed: 1, numRuns: 2000 });
});

test('a JSON node has the range of its text', () => {
  const text = Buffer.from(' {"é" : [1.50, "a\\n"] } ');
  const [{ start, value }] = jsonTree(text).members;
  expect(text.toString('utf8', start, value.end)).toBe('"é" : [1.50, "a\\n"]');
  expect(value.items.map((item) => text.toString('utf8', item.start, item.end))).toEqual(['1.50', '"a\\n"']);
});
