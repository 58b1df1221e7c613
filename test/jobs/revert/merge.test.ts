// The merges of JSON text and of sequences, without a server.
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { Decision } from '../../../src/jobs/revert/decision.js';
import { ChosenPaths } from '../../../src/jobs/revert/path-choice.js';
import { applyMerge, mergeSequences } from '../../../src/types/list/merge-sequences.js';
import { Random } from '../../support/random.js';

function mergeBytes(good, bad, live, paths) {
  const decision = new Decision(0, 0, new ChosenPaths(paths), Infinity);
  const sides = { good: Buffer.from(good), bad: Buffer.from(bad), live: Buffer.from(live) };
  const bytes = decision.mergeBytes('value', [], sides);
  const conflicts = decision.changes.filter(({ action }) => action === 'conflict').map(({ path }) => path);
  return { bytes, text: bytes.toString(), conflicts, reverts: decision.counts.revert };
}

describe('JSON', () => {
  test.each([
    [
      'other bytes stay',
      '{"c":"EUR","n":1}',
      '{"c":"USD","n":1}',
      ' { "n" : 1.50,\n"c":  "USD","x":"\\u00fc" }\n',
      ' { "n" : 1.50,\n"c":  "EUR","x":"\\u00fc" }\n',
    ],
    [
      'large integers',
      '{"id":9007199254740993,"n":1}',
      '{"id":9007199254740992,"n":1}',
      '{"id":9007199254740992,"n":2}',
      '{"id":9007199254740993,"n":2}',
    ],
    ["without later writes, GOOD's bytes", '{"b": 1, "a": 1}', '{"a":2,"b":1}', '{"a":2,"b":1}', '{"b": 1, "a": 1}'],
    [
      'a member comes back in its place',
      '{"a": 1, "b": 2, "c": 3}',
      '{"a": 1, "c": 3}',
      '{"a": 5, "c": 3}',
      '{"a": 5, "b": 2, "c": 3}',
    ],
    ['the first member comes back', '{"a": 1, "b": 2}', '{"b": 2}', '{"b": 3, "c": 4}', '{"a": 1, "b": 3, "c": 4}'],
    ['added members go', '{"b":1}', '{"a":0,"b":1,"z":0}', '{\n "a":0,\n "b":2,\n "z":0\n}', '{\n "b":2\n}'],
    [
      '__proto__',
      '{"__proto__":{"a":1}}',
      '{"__proto__":{"a":2}}',
      '{"__proto__":{"a":2,"b":1}}',
      '{"__proto__":{"a":1,"b":1}}',
    ],
    ['an escaped name', '{"ü":1}', '{"ü":2}', '{"\\u00fc":2,"b":1}', '{"\\u00fc":1,"b":1}'],
    ['items that shifted', '[1,2,3]', '[1,9,3,8]', '[0,1,9,3,8,7]', '[0,1,2,3,7]'],
    ['an emptied array', '{"t":["a"]}', '{"t":[]}', '{"t":["b"]}', '{"t":["a","b"]}'],
    [
      'an item that changed since',
      '[{"id":1,"q":1,"c":"EUR"}]',
      '[{"id":1,"q":1,"c":"USD"}]',
      '[{"id":0,"q":7,"c":"USD"},{"id":1,"q":2,"c":"USD"}]',
      '[{"id":0,"q":7,"c":"USD"},{"id":1,"q":2,"c":"EUR"}]',
    ],
  ])('%s', (_, good, bad, live, merged) => {
    expect(mergeBytes(good, bad, live)).toMatchObject({ text: merged, conflicts: [] });
    expect(mergeBytes(good, bad, merged)).toMatchObject({ text: merged, conflicts: [], reverts: 0 });
  });

  test.each([
    ['{"a":1}', '{"a":2}', '{"a":3}', 'a'],
    ['{"a":1}', '{"a":2}', '{}', 'a'],
    ['{}', '{"a":{"x":1}}', '{"a":{"x":1,"y":2}}', 'a'],
    ['{"a":{"x":1}}', '{"a":{"x":2}}', '{"a":[2]}', 'a'],
    ['{"a":1}', '{"a":2}', '{"a":2,"a":2}', '$'],
    ['{"a":1}', '{"a":2}', '{"a":2', '$'],
    ['[{"id":1,"c":"EUR"}]', '[{"id":1,"c":"USD"}]', '[{"id":2,"c":"USD"}]', '[0]'],
  ])('%s, %s and then %s conflict', (good, bad, live, path) => {
    expect(mergeBytes(good, bad, live)).toMatchObject({ text: live, conflicts: [path], reverts: 0 });
  });

  test.each([
    [['b.c'], '{"n":2, "b":{"c":1,"d":2},"t":[{"p":2,"q":2}]}'],
    [['b'], '{"n":2, "b":{"c":1,"d":1},"t":[{"p":2,"q":2}]}'],
    [['t[].p', '*.d'], '{"n":2, "b":{"c":2,"d":1},"t":[{"p":1,"q":2}]}'],
    [['absent.c'], '{"n":2, "b":{"c":2,"d":2},"t":[{"p":2,"q":2}]}'],
  ])('the paths %j', (paths, merged) => {
    const good = '{"n":1,"b":{"c":1,"d":1},"t":[{"p":1,"q":1}]}';
    const bad = '{"n":2, "b":{"c":2,"d":2},"t":[{"p":2,"q":2}]}';
    expect(mergeBytes(good, bad, bad, paths)).toMatchObject({ text: merged, conflicts: [] });
  });

  test('another encoding is reverted whole, if all its changes are chosen and none came later', () => {
    const [good, bad, both, later] = ['{"c":1,"n":1}', '{"c":2,"n":1}', '{"c":2,"n":2}', '{"c":2,"n":3}'].map((text) =>
      gzipSync(text),
    );
    expect(mergeBytes(good, bad, bad, ['c'])).toMatchObject({ bytes: good, conflicts: [] });
    expect(mergeBytes(good, bad, bad, ['n'])).toMatchObject({ bytes: bad, conflicts: [] });
    expect(mergeBytes(good, both, both, ['c'])).toMatchObject({ bytes: both, conflicts: ['$'] });
    expect(mergeBytes(good, bad, later)).toMatchObject({ bytes: later, conflicts: ['$'] });
  });

  function randomTree(random, depth) {
    const children = () => Array.from({ length: random.below(4) }, () => randomTree(random, depth - 1));
    if (depth === 0 || random.below(4) === 0) return random.below(3);
    return random.below(2)
      ? children()
      : Object.fromEntries(children().map((child) => [random.pick([...'abcd']), child]));
  }

  /** It calls `fresh` for each value that it puts in. */
  function edited(random, tree, fresh) {
    if (typeof tree !== 'object') return random.below(3) ? tree : fresh();
    const members = Object.entries(tree)
      .filter(() => random.below(8))
      .map(([name, child]) => [name, edited(random, child, fresh)]);
    const name = random.pick([...'efgh']);
    if (random.below(3) === 0 && !(name in tree)) members.splice(random.below(members.length + 1), 0, [name, fresh()]);
    return Array.isArray(tree) ? members.map(([, child]) => child) : Object.fromEntries(members);
  }

  test('random edits: no later value is lost, and a second run changes nothing', () => {
    const random = new Random(1);
    let reverts = 0;
    for (let round = 0; round < 2000; round++) {
      const later = [];
      const good = { root: randomTree(random, 3) };
      const bad = edited(random, good, () => randomTree(random, 1));
      const live = edited(random, bad, () => `later ${later.push(later.length + 1)}`);
      const texts = [good, bad, live].map((tree) => JSON.stringify(tree, undefined, random.below(2)));
      const paths = random.pick([undefined, undefined, ['root.a'], ['root[]', 'root.*.b']]);
      const first = mergeBytes(...texts, paths);
      const found = JSON.stringify(JSON.parse(first.text)).match(/later \d+/g) ?? [];
      expect(found.length, texts.join('\n')).toBe(later.length);
      expect(mergeBytes(texts[0], texts[1], first.text, paths).text, texts.join('\n')).toBe(first.text);
      reverts += first.reverts;
    }
    expect(reverts).toBeGreaterThan(500);
  });
});

describe('sequences', () => {
  function merge(...texts) {
    const [good, bad, live] = texts.map((text) => Float64Array.from(text, (letter) => letter.charCodeAt(0)));
    const elements = mergeSequences({ good, bad, live });
    const merged = String.fromCharCode(...applyMerge(live, elements, (element) => good[element.good]));
    return elements.some(({ action }) => action === 'conflict') ? `${merged}!` : merged;
  }

  // Later elements are capitals, and ! marks a conflict.
  test.each([
    ['ab', 'abx', 'abxU', 'abU'],
    ['abc', 'ab', 'abU', 'abcU'],
    ['abc', 'bc', 'Ubc', 'Uabc'],
    ['abc', 'axc', 'xcU', 'bcU'],
    ['ab', 'abxy', 'yU', 'U'],
    ['abc', 'bca', 'bcaU', 'abcU'],
    ['abc', 'x', 'UxV', 'UabcV'],
    ['abcde', 'axcye', 'aUcye', 'aUcde!'],
    ['abc', 'bca', 'bc', 'bc!'],
    ['a', 'aa', 'aaU', 'aU'],
    ['a', 'aa', 'aaa', 'aaa!'],
    ['abc', 'ac', 'UV', 'UV!'],
  ])('%s, %s and then %s give %s', (good, bad, live, merged) => {
    expect(merge(good, bad, live)).toBe(merged);
    const result = merged.replace('!', '');
    expect(merge(good, bad, result)).toBe(merged);
  });

  test('random lists of few letters: BAD becomes GOOD, later elements stay, and a second run changes nothing', () => {
    const random = new Random(2);
    const edited = (text, letters) =>
      [...`${text} `]
        .map((letter) => (random.below(5) ? '' : random.pick([...letters])) + (random.below(5) ? letter : ''))
        .join('')
        .trim();
    for (let round = 0; round < 5000; round++) {
      const good = edited('abcabaab', 'abc');
      const bad = edited(good, 'abx');
      const live = edited(bad, random.pick(['UV', 'aU']));
      const merged = merge(good, bad, live).replace('!', '');
      const which = [good, bad, live].join(' ');
      expect(merge(good, bad, bad), which).toBe(good);
      expect(merged.replace(/[a-z]/g, ''), which).toBe(live.replace(/[a-z]/g, ''));
      expect(merge(good, bad, merged).replace('!', ''), which).toBe(merged);
    }
  });
});
