import { expect, test } from 'vitest';
import { Slice } from '../../../../src/base/slice.js';
import { PrefixTree } from '../../../../src/jobs/common/prefixes/prefix-tree.js';

const name = (index) => `n${index.toString(36)}x`;
const names = (count, make) => Array.from({ length: count }, (_, index) => make(name(index), index));

function treeOf(keys, options = {}) {
  const tree = new PrefixTree(options, () => ({ keys: 0 }));
  for (const key of keys) tree.place(Slice.of(key), 1).keys++;
  return tree;
}

const leavesOf = (node) => (node.children.length > 0 ? node.children.flatMap(leavesOf) : [node]);
const leaves = (keys, options) =>
  Object.fromEntries(leavesOf(treeOf(keys, options).finish()).map(({ prefix, keys }) => [prefix, keys]));

test.each([
  '7',
  '-12',
  '2026-12-21',
  '10.0.0.1',
  '{42}',
  '9f2c',
  'deadbeef',
  '0b9e7c1e-52aa-4c0e-9d3b-7f1f6a1c2d3e',
  '*',
])('%s is an ID', (segment) => expect(leaves([`a:${segment}:b`])).toEqual({ 'a:*:b': 1 }));

test.each(['v2', 'b2b', 'facade', 'add-feed', '{user}', '-', ''])('%j is a name', (segment) =>
  expect(leaves([`a:${segment}:b`])).toEqual({ [`a:${segment}:b`]: 1 }),
);

test('a key that ends is apart from those that go on', () => {
  expect(leaves(['', 'user', 'user:', 'user:1', 'user:2', 'user:1:cart'])).toEqual({
    '': 1,
    user: 1,
    'user:': 1,
    'user:*': 2,
    'user:*:cart': 1,
  });
});

test('the separator and the depth can be chosen', () => {
  expect(leaves(['a::b:c::d', 'a::b:c::e', 'a:'], { separator: '::', depth: 2 })).toEqual({ 'a::b:c::': 2, 'a:': 1 });
  expect(() => treeOf([], { separator: '' })).toThrow(/empty/);
  expect(() => treeOf([], { depth: 0 })).toThrow(/depth/);
});

test('among many names, only those that stand out are kept', () => {
  const keys = [...names(100, (user) => `user:${user}:cart`), ...names(30, (_, id) => `user:admin:${id}`)];
  expect(leaves(keys)).toEqual({ 'user:*:cart': 100, 'user:admin:*': 30 });
});

test('a heavy prefix is found after the tree has filled up, and the tree stays small', () => {
  const noise = names(60_000, (word) => `${word}:${word}`);
  const tree = treeOf([...noise, ...names(6000, (_, id) => `leak:${id}`)]);
  expect(tree.nodes).toBeLessThan(30_000);
  const root = tree.finish();
  const leak = root.children.find(({ prefix }) => `${prefix}` === 'leak:');
  expect(root.keys).toBe(66_000);
  expect(leak.approximate).toBe(true);
  expect(leak.keys).toBeGreaterThan(5700);
});
