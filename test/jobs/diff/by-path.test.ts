import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { deflateSync, gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { diff } from '../../../src/index.js';
import { AFTER, BEFORE, CORPUS } from '../../decoders/support.js';
import { runCli } from '../../support/cli.js';
import { logFile } from '../../support/files.js';
import { scratchDir } from '../../support/scratch.js';

const json = (value) => Buffer.from(JSON.stringify(value));
const sides = (earlier, later) => [logFile(...earlier), logFile(...earlier, ...later)];

/** What `diff` prints after its summary. */
function printed(earlier, later, ...flags) {
  const { stdout } = runCli(['diff', ...sides(earlier, later), ...flags]);
  return stdout.trimEnd().split('\n\n').at(-1).split('\n');
}

async function keysByPath(earlier, later, options) {
  const { byPath } = await diff(...sides(earlier, later), { byPath: true, ...options });
  return Object.fromEntries(byPath.map(({ path, keys }) => [path, keys]));
}

describe('the corpus', () => {
  test('by path, the currency changed and nothing else', () => {
    const { status, stdout, stderr } = runCli(['diff', BEFORE, AFTER, '--by-path', '--json']);
    const row = (path, forms) => {
      const keys = forms * CORPUS.changed.length;
      return { path, keys, values: [{ change: 'changed', before: 'EUR', after: 'USD', keys }], hasOtherValues: false };
    };
    expect([status, stderr]).toEqual([1, '']);
    expect(JSON.parse(stdout).byPath).toMatchObject([
      row('billing.currency', CORPUS.formats.length - 1),
      row('4.1', 1),
      row('data.billing.currency', 1),
    ]);
  });

  test('each key has that one path, beside its bytes as they were', async () => {
    const [decoded, raw] = [await diff(BEFORE, AFTER), await diff(BEFORE, AFTER, { raw: true })];
    expect(decoded.keys).toHaveLength(18 * CORPUS.changed.length);
    expect(decoded).not.toHaveProperty('byPath');
    for (const [index, { changes }] of decoded.keys.entries()) {
      const [{ paths, omittedPaths, layers, ...bytes }] = changes;
      expect([bytes]).toEqual(raw.keys[index].changes);
      expect(paths).toMatchObject([
        { path: expect.stringMatching(/^(billing\.currency|4\.1)$/), before: 'EUR', after: 'USD' },
      ]);
    }
  });

  test('the page has the paths, unless it is to hold no values', () => {
    const page = (...flags) => {
      const file = join(scratchDir(), 'page.html');
      runCli(['diff', BEFORE, AFTER, '--html', file, ...flags]);
      return readFileSync(file, 'utf8');
    };
    expect(page()).toMatch(/Change by path.*billing\.currency.*EUR -> USD/);
    expect(page('--summary', '--by-path')).toMatch(/Change by path.*billing\.currency.*EUR -> USD/);
    expect(page('--summary')).not.toContain('EUR');
  });
});

describe("a key's details", () => {
  test('one changed field of a long document is one line', () => {
    const document = (last) => Buffer.from(JSON.stringify({ rows: Array(5000).fill('x'), last }, null, 1));
    expect(printed([['SET', 'k', document(1)]], [['SET', 'k', document('1')]], '--full').slice(1)).toEqual([
      '    ~ value (json) last: 1 -> "1"',
    ]);
  });

  test.each([
    [json({ a: 1 }), gzipSync(json({ a: 1 })), '~ value (json, then gzip > json): the same content in other bytes'],
    [json({ a: 1 }), Buffer.from('{"a":'), '~ value: "{\\"a\\":1}" -> "{\\"a\\":"'],
    [
      gzipSync(`${'a'.repeat(99)}1`),
      gzipSync(`${'a'.repeat(99)}2`),
      '~ value (gzip): ...aaaaaaaaaaaa1 -> ...aaaaaaaaaaaa2',
    ],
    [json({ a: '[1]' }), json({ a: '[2]' }), '~ value (json) a[0]: 1 -> 2'],
  ])('%#', (before, after, line) => {
    expect(printed([['SET', 'k', before]], [['SET', 'k', after]]).slice(1)).toEqual([`    ${line}`]);
  });

  test('the items of collections are decoded', () => {
    const [one, two] = [1, 2].map((a) => deflateSync(json({ a })));
    const earlier = [['HSET', 'h', 'f', one], ['RPUSH', 'l', one], 'XADD x 1-1 f v', 'ZADD z 1 m'];
    const later = [['HSET', 'h', 'f', two], 'HPEXPIREAT h 4102444800000 FIELDS 1 f', ['LSET', 'l', '0', two]];
    const lines = printed(earlier, [...later, ['XADD', 'x', '2-1', 'f', two], ['ZADD', 'z', '5', two]]);
    expect(lines.filter((line) => /^ (?!.*stream state)/.test(line)).map((line) => line.trim())).toEqual([
      '~ field f (zlib > json) a: 1 -> 2',
      '~ field f expires: never -> 2100-01-01T00:00:00Z',
      '~ element 0 (zlib > json) a: 1 -> 2',
      '+ entry 2-1 (zlib > json): {f: {a: 2}}',
      '+ member with score 5 (zlib > json): {a: 2}',
    ]);
  });

  test('--max-changes limits the paths', () => {
    expect(printed(['SET k [1,2,3]'], ['SET k [4,5,6]'], '--max-changes', '1').slice(1)).toEqual([
      '    ~ value (json) [0]: 1 -> 4',
      '    and 2 more changes',
    ]);
  });

  test('values that stay bytes are counted once, and those that did not change are not opened', async () => {
    const warnings = [];
    const files = sides(["SET same '{\"cut'", 'SET k [1]'], ["SET k '{\"cut'"]);
    await diff(...files, { byPath: true, onWarning: (warning) => warnings.push(warning) });
    expect(warnings).toEqual(['1 value could not be opened, and was compared only as bytes: broken json, in key k']);
  });
});

describe('by path', () => {
  const users = (make) => [1, 2, 3].map((id) => ['SET', `app:user:${id}`, json(make(id))]);

  test('a path is a sentence, with indexes folded and each key counted once', () => {
    const earlier = users((id) => ({ currency: 'EUR', items: [{ n: 1 }, { n: 1 }], v: id }));
    const later = users((id) => ({ currency: 'USD', items: [{ n: 2 }, { n: 2 }], v: Math.min(id, 2) * 10, new: true }));
    expect(printed(earlier, later, '--by-path')).toEqual([
      'currency: EUR -> USD in 3 keys under app:user:',
      'items[].n: 1 -> 2 in 3 keys under app:user:',
      'new: added true in 3 keys under app:user:',
      'v: changed in 3 keys under app:user:',
      '    1 -> 10 in 1 key',
      '    2 -> 20 in 1 key',
      '    3 -> 20 in 1 key',
    ]);
  });

  test('every kind of change to a key that stays has a row', async () => {
    const steps = [
      ['SET string 1', 'SET string 2'],
      ['HSET hash plan a', 'HSET hash plan b'],
      ['HSET lasting f 1', 'HPEXPIREAT lasting 4102444800000 FIELDS 1 f'],
      ['RPUSH list \'{"a":1}\'', 'LSET list 0 \'{"a":2}\''],
      ['SADD set a', 'SADD set b'],
      ['ZADD zset 1 a', 'ZADD zset 2 a'],
      ['XADD stream 1-1 f v', 'XGROUP CREATE stream g 0'],
      ['JSON.SET doc $ \'{"b":{"c":1}}\'', 'JSON.SET doc $.b.c 2'],
      ['SET expiring 1', 'PEXPIREAT expiring 4102444800000'],
      ['SADD retyped 1', 'SET retyped 1'],
      ['SET spaced [1]', 'SET spaced "[ 1 ]"'],
      ['SET gone 1', 'DEL gone'],
    ];
    const paths = [
      '$',
      'plan',
      'f (expiry)',
      '[].a',
      '*',
      '* (score)',
      '(group)',
      'b.c',
      '(expiry)',
      '(type)',
      '(encoding)',
    ];
    const [earlier, later] = [0, 1].map((side) => steps.map((step) => step[side]));
    expect(await keysByPath(earlier, later)).toEqual(Object.fromEntries(paths.map((path) => [path, 1])));
  });

  test('names fold where they are IDs, and no change is missed however many there are', async () => {
    const hash = (currency) => [
      'HSET',
      'h',
      ...Array.from({ length: 101 }, (_, id) => [`${id}`, json({ currency })]).flat(),
    ];
    expect(await keysByPath([hash('EUR')], [hash('USD')], { maxChanges: 1 })).toEqual({ '*.currency': 1 });
    const many = Array(100_001).fill('x');
    const later = [['RPUSH', 'l', ...many], ['RPUSH', 'l', ...many], 'RPUSH l last'];
    const { byPath } = await diff(...sides(['RPUSH l first'], later), { byPath: true });
    expect(byPath).toMatchObject([{ path: '[]', keys: 1, values: [{ after: 'x' }, { after: 'last' }] }]);
  });

  test('Markdown lets nothing from a value be markup', () => {
    const [earlier, later] = ['`a|b`', '<img>\n'].map((value) => [['SET', 'x|y:1', json({ 'p|q': value })]]);
    expect(printed(earlier, later, '--format', 'markdown')).toEqual([
      '| Path | Change | Keys | Under |',
      '|---|---|--:|---|',
      '| `p\\|q` | `` `a\\|b` `` -> `"<img>\\n"` | 1 | `x\\|y:` |',
    ]);
  });

  test('JSONL and CSV have a row for each path', () => {
    const rows = (format) => printed(['SET k [1]'], ['SET k [2]'], '--by-path', '--format', format);
    expect(rows('jsonl').map((line) => JSON.parse(line))).toMatchObject([{ path: '[]', keys: 1 }]);
    expect(rows('csv')).toEqual([expect.stringMatching(/^path,keys,/), expect.stringMatching(/^"\[]",1,/)]);
  });
});
