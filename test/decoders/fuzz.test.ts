import { expect, test } from 'vitest';
import { Slice } from '../../src/base/slice.js';
import { isSameTree } from '../../src/decoders/compare.js';
import { decode, FORMATS } from '../../src/decoders/decode.js';
import { isLiteralJson } from '../../src/decoders/formats/json.js';
import { plainValue } from '../../src/decoders/plain.js';
import { treeLine } from '../../src/decoders/tree-text.js';
import { Random } from '../support/random.js';
import { recordInEachFormat, SERIALISED } from './support.js';

const ROUNDS = 1500 * Number(process.env.TEST_ROUNDS ?? 1);
const SAMPLES = [...SERIALISED.values(), ...(await recordInEachFormat()).values()];

function mutated(random, sample) {
  let bytes = [...sample];
  for (let left = random.between(1, 3); left > 0; left--) {
    const at = random.below(bytes.length + 1);
    const from = random.below(sample.length);
    const edit = random.pick([
      () => bytes.splice(at, 1, random.below(256)),
      () => bytes.splice(at, 1, sample[from]),
      () => bytes.splice(at, 4, ...Array(4).fill(random.pick([0, 0x39, 0x7f, 0xff]))),
      () => bytes.splice(at, random.between(1, 8)),
      () => bytes.splice(at, 0, ...sample.subarray(from, from + random.between(1, 16))),
      () => (bytes = bytes.slice(0, at)),
    ]);
    edit();
  }
  return Buffer.from(bytes);
}

test.each(FORMATS.map(({ name }) => name))('damaged %s decodes or stays bytes, and never throws', (name) => {
  const samples = SAMPLES.filter((bytes) => decode(bytes).decoded.layers[0] === name);
  const random = new Random(1);
  const outcomes = new Set();
  expect(samples, 'a new format needs a sample in fixtures/values/serialised.json').not.toEqual([]);
  for (let round = 0; round < ROUNDS; round++) {
    const bytes = mutated(random, random.pick(samples));
    const copy = Buffer.from(bytes);
    const tree = decode(bytes).decoded?.tree;
    outcomes.add(tree !== undefined);
    if (tree) plainValue(tree);
    const isSound = !tree || (isSameTree(tree, decode(copy).decoded.tree) && !/\p{Cc}/u.test(treeLine(tree)));
    if (!isSound || !bytes.equals(copy)) expect.fail(bytes.toString('base64'));
  }
  expect(outcomes.size).toBe(2);
});

test("JSON that grep's fast path accepts has nothing in its tree that its text lacks", () => {
  const random = new Random(2);
  const hidden = ['M\u00fcller', 'a"b', 'a\\', 'A\n', 'eyJhIjoxfQ==', 'YW5uQGV4YW1wbGUuY29t', '{"a":1}', 's:1:"x";'];
  const word = () => random.pick(random.oneIn(4) ? hidden : ['', 'a', 'Ann', 'aB c', 'shippingAddress', '[1]', 1e21]);
  const leaves = (node) => {
    if (node.decoded) return leaves(node.decoded.tree);
    if (node.kind === 'map') return node.members.flatMap(({ name, value }) => [name, ...leaves(value)]);
    return node.kind === 'list' ? node.items.flatMap(leaves) : [node.bytes ?? node.text];
  };
  let accepted = 0;
  for (let round = 0; round < ROUNDS; round++) {
    const text = Buffer.from(JSON.stringify({ [word()]: random.some(0, 3, word), z: word() }, null, random.below(2)));
    if (!isLiteralJson(Slice.of(text))) continue;
    accepted++;
    if (!leaves(decode(text).decoded.tree).every((leaf) => text.includes(leaf))) expect.fail(`${text}`);
  }
  expect(accepted).toBeGreaterThan(ROUNDS / 5);
});
