import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Slice } from '../../../src/base/slice.js';
import { grep } from '../../../src/index.js';
import { matcherFor } from '../../../src/jobs/grep/matcher.js';
import { BEFORE, CORPUS } from '../../decoders/support.js';
import { runCli } from '../../support/cli.js';
import { fixture, logFile, scratchFile } from '../../support/files.js';

const SHOP = fixture('shop/before.rdb');

async function matches(text, source, options) {
  const found = [];
  for await (const match of grep(text, source, options)) found.push(match);
  return found;
}

async function places(text, commands, options) {
  const found = await matches(text, logFile(...commands), options);
  return found.map((match) => `${match.key} ${match.in} ${match.path} ${match.layers}`.trimEnd());
}

describe('the corpus', () => {
  test.each(CORPUS.records)('record $id is found in each format and collection', async ({ id, name, email }) => {
    const keys = [...CORPUS.formats, ...CORPUS.containers].map((form) => `${form}:${id}`).sort();
    expect(keys).toHaveLength(22);
    for (const [text, path] of [
      [name, /(^|\.)name$|^2$/],
      [email, /(^|\.)email$|^3$/],
    ]) {
      const found = await matches(text, BEFORE);
      expect(found.map(({ key }) => `${key}`).sort()).toEqual(keys);
      for (const match of found)
        expect(match).toMatchObject({ db: 0, path: expect.stringMatching(path), excerpt: text });
    }
  });

  test('a number is found where it is stored in binary', async () => {
    expect(await matches('72048', BEFORE)).toHaveLength(22);
  });

  test('every value opens', async () => {
    const warnings = [];
    expect(await matches(/^$/, BEFORE, { onWarning: (warning) => warnings.push(warning) })).toEqual([]);
    expect(warnings).toEqual([]);
  });
});

describe('what is searched', () => {
  test('names, fields and the items of every type', async () => {
    const commands = [
      'SET ann 1',
      'RPUSH list x ann',
      'SADD set ann',
      'ZADD zset 1 ann',
      'HSET hash ann x f ann',
      'XADD stream 1-2 ann x f ann',
      'ARSET array 7 ann',
      'JSON.SET doc $ \'{"a":[{"ann":"\\u0061nn"}]}\'',
    ];
    expect(await places('ann', commands)).toEqual([
      'ann key undefined',
      'list value [1]',
      'set value *',
      'zset value *',
      'hash name ann',
      'hash value f',
      'stream name 1-2.ann',
      'stream value 1-2.f',
      'array value [7]',
      'doc name a[0].ann json',
      'doc value a[0].ann json',
    ]);
  });

  test.each([
    ['Müller', '{"a":"M\\u00fcller"}', 'a json'],
    ['a/b', '{"a":"a\\/b"}', 'a json'],
    ['ann@example.com', '{"a":"WyJhbm5AZXhhbXBsZS5jb20iXQ=="}', 'a[0] json,base64,json'],
    ['"a":1', '{"a":1}', '$'],
    ['"a":1', gzipSync('{"a":1}'), '$ gzip'],
    ['hello', gzipSync('<p>hello</p>'), '$ gzip'],
    ['hello', gzipSync('{"cut":"hello'), '$ gzip'],
    [Buffer.of(0xff, 0), Buffer.of(1, 0xff, 0), '$'],
    [/^EUR$/, '{"a":"EUR","b":"EURO"}', 'a json'],
  ])('%s in %s', async (text, value, place) => {
    expect(await places(text, [['SET', 'k', Buffer.from(value)]])).toEqual([`k value ${place}`]);
  });

  test('raw decodes nothing', async () => {
    const commands = [['SET', 'packed', gzipSync('ann'.repeat(50))], 'SET json \'["ann"]\''];
    expect(await places('ann', commands, { raw: true })).toEqual(['json value $']);
  });

  test('the key filters apply, and sources are searched in turn', async () => {
    const found = await matches('MÜLLER', [BEFORE, SHOP], { ignoreCase: true, match: ['user:*', 'java:1002'] });
    expect(found.map(({ source, key }) => [source, `${key}`])).toEqual([
      [BEFORE, 'java:1002'],
      [SHOP, 'user:2'],
    ]);
  });

  test('an excerpt is whole characters around the match', async () => {
    const source = logFile(['SET', 'k', Buffer.from(`${'€'.repeat(99)}xfindx${'€'.repeat(99)}`)]);
    for (const text of ['find', /f.nd/]) {
      expect((await matches(text, source))[0].excerpt).toBe(`...${'€'.repeat(10)}xfindx${'€'.repeat(10)}...`);
    }
  });

  test('a literal matches exactly where the bytes include it', () => {
    const text = (maxLength) => fc.string({ unit: fc.constantFrom(...'aAb@`'), maxLength });
    function agrees(wanted, content, padding, ignoresCase) {
      const fold = (each) => (ignoresCase ? each.toLowerCase() : each);
      const whole = '-'.repeat(padding) + content;
      const slice = new Slice().point(Buffer.from(`a${whole}a`), 1, whole.length + 1);
      return matcherFor(wanted, ignoresCase).test(slice) === fold(whole).includes(fold(wanted));
    }
    fc.assert(fc.property(text(3), text(12), fc.constantFrom(0, 3000), fc.boolean(), agrees), {
      seed: 1,
      numRuns: 2000,
    });
  });
});

describe('the command', () => {
  test('exits as grep does', () => {
    expect(runCli(['grep', 'Kenji', SHOP])).toMatchObject({ status: 0, stderr: '' });
    expect(runCli(['grep', 'K.nji', SHOP])).toMatchObject({ status: 1, stdout: '', stderr: '' });
    expect(runCli(['grep', '-c', 'K.nji', SHOP])).toMatchObject({ status: 1, stdout: '0\n' });
    expect(runCli(['grep', '-Eil', '^k[[:alpha:]]nji\\@?$', SHOP])).toMatchObject({ status: 0, stdout: 'user:3\n' });
    expect(runCli(['grep', '-E', '(', SHOP])).toMatchObject({ status: 2, stdout: '' });
  });

  test('goes on after a damaged source, gives it no count, and exits with 2', () => {
    const damaged = scratchFile(readFileSync(SHOP).subarray(0, -4));
    const { status, stdout, stderr } = runCli(['grep', '-c', 'plan', damaged, SHOP]);
    expect([status, stdout]).toEqual([2, `${SHOP}:3\n`]);
    expect(stderr).toContain(`error: ${damaged}`);
  });

  test('says how many values it could not open', () => {
    const log = logFile(['SET', 'a', gzipSync('x').subarray(0, -1)], 'RPUSH b \'{"cut":\' \'[{"x":1},{"x"\' fine');
    const { status, stderr } = runCli(['grep', 'absent', log]);
    expect(status).toBe(1);
    expect(stderr).toMatch(/3 values could not be opened, .* the first is broken gzip, in key a\n$/);
  });

  test('prints each format, also for no match', () => {
    const row = {
      source: SHOP,
      db: 0,
      key: 'user:3',
      type: 'hash',
      in: 'value',
      path: 'name',
      layers: [],
      excerpt: 'Kenji',
    };
    const printed = (text, format) => runCli(['grep', text, SHOP, '--format', format]).stdout;
    expect(JSON.parse(printed('Kenji', 'json'))).toEqual([row]);
    expect(JSON.parse(printed('plan', 'json'))).toHaveLength(3);
    expect(JSON.parse(printed('absent', 'json'))).toEqual([]);
    expect(printed('Kenji', 'jsonl')).toBe(`${JSON.stringify(row)}\n`);
    expect(printed('Kenji', 'csv')).toBe(
      `${Object.keys(row)}\n"${SHOP}",0,"user:3","hash","value","name","[]","Kenji"\n`,
    );
  });

  test('-l lists keys as --keys-from reads them, and nothing unsafe is printed', () => {
    const log = logFile('RPUSH "a\\xff\\n" "x\\x1b[2J\\n" x', 'SET "b c" x', 'SET other y');
    const list = scratchFile(runCli(['grep', '-l', 'x', log]).stdout);
    expect(readFileSync(list, 'utf8')).toBe('"a\\xff\\n"\n"b c"\n');
    expect(runCli(['grep', '-c', '', log, '--keys-from', list]).stdout).toBe('2\n');
    expect(runCli(['grep', 'x', log]).stdout).toContain('  x\\x1b[2J\\n\n');
  });
});
