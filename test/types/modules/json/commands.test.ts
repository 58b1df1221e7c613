import { describe, expect, test } from 'vitest';
import { Slice } from '../../../../src/base/slice.js';
import { get, rewrite } from '../../../../src/index.js';
import { JSON_TYPE } from '../../../../src/types/modules/json/type.js';
import { lookupRead } from '../../../../src/types/modules/live.js';
import { logFile } from '../../../support/files.js';
import { scratchPath } from '../../../support/live-servers.js';
import { Random } from '../../../support/random.js';
import { documentBytes, dumpPayloadOf, engineAs, SERVERS } from './support.js';
import { randomJson, randomPath, randomRead, randomWrite } from './workload.js';

/** As on the server before it in SERVERS. */
const SAME = undefined;
const nested = (depth) => '['.repeat(depth) + ']'.repeat(depth);

/** The document that a command leaves, or its error. */
function after(server, json, ...command) {
  const { call } = engineAs(server);
  call('JSON.SET', 'k', '$', json);
  const reply = command.length > 0 ? call(`JSON.${command[0]}`, 'k', ...command.slice(1)) : undefined;
  return reply?.error ?? call('JSON.GET', 'k');
}

// biome-ignore format: a row has a document, a command, and what each of SERVERS then holds.
test.each([
  ['[1.10,1E2,-0,null]', [], ['[1.1,100.0,-0.0,null]', SAME, SAME, '[1.10,1E2,0,null]']],
  ['18446744073709551616', [], ['1.8446744073709552e19', SAME, SAME, '18446744073709551616']],
  ['941.5599999999999', [], ['941.56', SAME, SAME, '941.5599999999999']],
  ['{"10":1,"2":2,"10":3,"__proto__":4}', [], ['{"10":3,"2":2,"__proto__":4}']],
  ['"\\u001f\\/"', [], ['"\\u001f/"', SAME, SAME, '"\\u001F/"']],
  ['2', ['NUMMULTBY', '$', 1.5], ['3.0', SAME, SAME, '3']],
  ['0.5', ['NUMINCRBY', '$', 0.1], ['0.6', SAME, SAME, '0.59999999999999998']],
  ['[0.5,1.5]', ['NUMINCRBY', '$[0]', 0.1], ['[0.6,1.5]', '[0.60009765625,1.5]', '[0.6,1.5]', '[0.59999999999999998,1.5]']],
  ['[127]', ['NUMINCRBY', '$[0]', 1], ['[128]', '[-128]', '[128]']],
  ['9223372036854775807', ['NUMINCRBY', '$', 1], ['-9223372036854775808', SAME, 'ERR numeric overflow', '9.2233720368547758e+18']],
  ['1.1', ['NUMPOWBY', '$', 7], ['1.9487171000000012', SAME, SAME, expect.stringContaining('unknown command')]],
  ['{"a":1,"b":2,"c":3}', ['DEL', '$.a'], ['{"c":3,"b":2}', SAME, SAME, '{"b":2,"c":3}']],
  ['{"a":1}', ['DEL', '$.a'], ['{}', null, null, '{}']],
  ['[0,1,2,3]', ['DEL', '$[0,2]'], ['[1,3]']],
  ['[0,1,2]', ['ARRTRIM', '$', -2, -1], ['[1,2]', SAME, SAME, '[]']],
  ['{"a":"x","b":true,"c":1.5}', ['CLEAR', '$.*'], ['{"a":"x","b":true,"c":0}', SAME, SAME, '{"a":"","b":false,"c":0.0}']],
  ['{"a":{},"b":{"n":1}}', ['SET', '$.*.x', 1], ['Err wrong static path', SAME, SAME, '{"a":{"x":1},"b":{"n":1,"x":1}}']],
  ['{"a":{"n":1},"b":2}', ['MERGE', '$', '{"a":{"n":null,"m":[null]},"c":3}'], ['{"a":{"m":[null]},"b":2,"c":3}', SAME, SAME, expect.stringContaining('unknown command')]],
  ['{}', ['SET', '$.v', '[0.1,3]', 'FPHA', 'BF16'], ['ERR syntax error', SAME, '{"v":[0.1,3.0]}', expect.stringContaining('wrong number')]],
])('%s after %j', (json, command, results) => {
  let expected = results[0];
  for (const [at, server] of SERVERS.entries()) {
    if (results[at] !== SAME) expected = results[at];
    expect(after(server, json, ...command), server).toEqual(expected);
  }
});

test.each([
  ['$.items[?(@.qty>1 && @.sku!="b")].sku', '["c"]'],
  ['$.items[?@.qty==$.min || @.gift].sku', '["a","c"]'],
  ['$.items[?(@.sku=~"(?i)^[AB]$")].qty', '[1,2]'],
  ['$.items[?(@.missing!=1)].qty', '[1,2,3]'],
  ['$..qty', '[1,2,3]'],
  ['$.items[::2].qty', '[1,3]'],
  ['$.items[-99,-1].qty', '[1,3]'],
  ['$["min", \'a.b\']', '[1,true]'],
  ['items[1]["sku"]', '"b"'],
  ['.nothing', { error: 'ERR Path does not exist' }],
  ['$.items[', { error: expect.stringContaining('position 8') }],
])('RedisJSON finds %s', (path, expected) => {
  const { call } = engineAs('redis-8.8');
  const items = '[{"sku":"a","qty":1},{"sku":"b","qty":2},{"sku":"c","qty":3,"gift":false}]';
  call('JSON.SET', 'k', '$', `{"min":1,"a.b":true,"items":${items}}`);
  expect(call('JSON.GET', 'k', path)).toEqual(expected);
});

test("RedisJSON has RESP3's types in its replies", () => {
  const { client, call, send } = engineAs('redis-8.8');
  client.reply.protocol = 3;
  call('JSON.SET', 'k', '$', '{"a":1,"b":0.5,"c":["x"]}');
  expect(send(['JSON.NUMINCRBY', 'k', '$.*', 1]).items.map(({ kind }) => kind)).toEqual(['integer', 'double', 'nil']);
  expect(call('JSON.TYPE', 'k', '.a')).toEqual(['integer']);
  expect(send(['JSON.GET', 'k', 'FORMAT', 'EXPAND']).items[0].items[0].kind).toBe('map');
  expect(call('JSON.GET', 'k', 'FORMAT', 'EXPAND1', '$.a', '$.c')).toEqual([[2], ['["x"]']]);
  expect(call('JSON.GET', 'k', 'INDENT', '\t', 'NEWLINE', '\n', 'SPACE', ' ', '.c')).toBe('[\n\t"x"\n]');
});

test('JSON.MSET of RedisJSON finds every place before it writes any', () => {
  const { call } = engineAs('redis-8.8');
  call('JSON.SET', 'k', '$', '{"a":1}');
  expect(call('JSON.MSET', 'k', '$.a', '{}', 'k', '$.a.x', 1, 'k', '$.b', 2)).toBe('OK');
  expect(call('JSON.MSET', 'k', '$.a', 0, 'missing', '$.a', 0)).toEqual({ error: expect.stringContaining('root') });
  expect(call('JSON.GET', 'k')).toBe('{"a":{},"b":2}');
});

test('only valkey-json drops the expiry of a key whose root is set', () => {
  const keeps = SERVERS.map((server) => {
    const { call } = engineAs(server);
    call('JSON.SET', 'k', '$', 1);
    call('EXPIRE', 'k', 100);
    call('JSON.SET', 'k', '$', 2);
    return call('TTL', 'k') > 0;
  });
  expect(keeps).toEqual([true, true, true, false]);
});

test('an array keeps the type of elements that it has lost, also where it is saved as text', () => {
  const { call } = engineAs('redis-8.6');
  call('JSON.SET', 'k', '$', '{"v":[0.5,0.1]}');
  call('JSON.ARRPOP', 'k', '$.v');
  expect(call('JSON.NUMINCRBY', 'k', '$.v[0]', 0.1)).toBe('[0.6]');
});

test.each([
  ['redis-8.8', 127],
  ['valkey-9.1', 128],
])('%s nests %i deep', (server, depth) => {
  expect(after(server, nested(depth))).toBe(nested(depth));
  expect(after(server, '[]', 'SET', '$', nested(depth + 1))).toContain('limit');
  expect(after(server, '[]', 'ARRAPPEND', '$', nested(depth))).toContain('limit');
});

describe.each(SERVERS)('%s', (server) => {
  test('a document in place and one that is a tree answer alike', () => {
    const random = new Random(7);
    const [inPlace, trees] = [engineAs(server), engineAs(server)];
    for (let round = 0; round < 1000; round++) {
      const merge = ['JSON.MERGE', 'doc:0', randomPath(random), randomJson(random)];
      const command = random.oneIn(15) ? merge : random.oneIn(3) ? randomRead(random) : randomWrite(random);
      for (let i = 0; i < 4; i++) lookupRead(trees.client, Slice.of(`doc:${i}`), JSON_TYPE);
      const [a, b] = [inPlace, trees].map(({ call }) => [call(...command), call('JSON.GET', command[1])]);
      expect(a, command.join(' ')).toEqual(b);
    }
  });

  test('a document grows beyond the form in place, and shrinks again', () => {
    const { call } = engineAs(server);
    const expected = { list: [] };
    call('JSON.SET', 'k', '$', JSON.stringify(expected));
    for (let i = 0; i < 400; i++) {
      expected[`member${i}`] = 'x'.repeat(i % 100);
      expect(call('JSON.SET', 'k', `$.member${i}`, `"${expected[`member${i}`]}"`)).toBe('OK');
    }
    expect(call('JSON.GET', 'k')).toBe(JSON.stringify(expected));
    for (let i = 0; i < 399; i++) expect(call('JSON.DEL', 'k', `$.member${i}`)).toBe(1);
    expect(JSON.parse(call('JSON.GET', 'k'))).toEqual({ list: [], member399: expected.member399 });
  });

  test('a mangled path gets an answer or an error reply', () => {
    const random = new Random(3);
    const { send } = engineAs(server);
    for (let round = 0; round < 1000; round++) {
      send(['JSON.SET', 'k', '$', randomJson(random, 3)]);
      const characters = [...randomPath(random), ...random.maybe(...randomPath(random))];
      for (let left = random.between(1, 3); left > 0; left--) {
        characters.splice(
          random.below(characters.length + 1),
          random.below(2),
          ...random.maybe(random.pick('$@.[]()*?:,\'"\\ -0=~!<&|\xff')),
        );
      }
      const [name, ...rest] = random.pick([['GET'], ['DEL'], ['SET', 1], ['ARRPOP'], ['MERGE', '{}']]);
      expect(send([`JSON.${name}`, 'k', characters.join(''), ...rest])).toBeDefined();
      expect(() => JSON.parse(String(send(['JSON.GET', 'k']).bytes ?? null))).not.toThrow();
    }
    for (const path of [`$[?(${'('.repeat(1e5)}`, `$${'[?(@.a'.repeat(1e4)}`, `$${'.a'.repeat(1e5)}`]) {
      send(['JSON.SET', 'k', '$', '{}']);
      expect(send(['JSON.GET', 'k', path]).kind).toBe('error');
    }
  });
});

test('RESTORE refuses a document that is no JSON', () => {
  const { call } = engineAs('redis-8.8');
  const restored = (text) => call('RESTORE', text, 0, dumpPayloadOf(documentBytes(3, text)));
  expect(restored('{"a":1}')).toBe('OK');
  expect(restored('{"a":1')).toEqual({ error: expect.stringContaining('Bad data') });
});

test('large documents are packed again when many have been changed', () => {
  const { call } = engineAs('redis-8.8');
  const filler = `"${'x'.repeat(1e6)}"`;
  for (let i = 0; i < 70; i++) {
    call('JSON.SET', i, '$', `{"n":${i},"filler":${filler}}`);
    call('JSON.NUMINCRBY', i, '$.n', 1);
  }
  for (let i = 0; i < 70; i++) expect(call('JSON.NUMINCRBY', i, '.n', 1)).toBe(String(i + 2));
});

describe('a log that names no server', () => {
  async function warningsOf(...commands) {
    const warnings = [];
    await rewrite(logFile(...commands), { output: scratchPath('out.aof'), onWarning: (text) => warnings.push(text) });
    return warnings.join('\n');
  }

  test('gets a warning only where servers differ', async () => {
    const set = ['JSON.SET', 'k', '$', '{"a":1,"b":2}'];
    expect(await warningsOf(set, 'JSON.SET k $.c 3', 'JSON.NUMINCRBY k $.a 1')).not.toContain('JSON');
    expect(await warningsOf(set, 'JSON.DEL k $.a')).toContain('replayed as on Redis 8.0');
  });

  test.each([
    [[], 'redis-6.0'],
    [['FPHA', 'FP32'], 'redis-8.8'],
  ])('with the options %j is rewritten for %s', async (options, target) => {
    const log = logFile(['JSON.SET', 'k', '$', '[0.5]', ...options]);
    expect(await rewrite(log, { output: scratchPath('out.aof') })).toMatchObject({ target });
  });

  test('stops at a path of a newer server, and does not pass over the write', async () => {
    const log = logFile('JSON.SET k $ [1]', ['JSON.DEL', 'k', '$[?(@ in [1])]']);
    await expect(get(log, 'k')).rejects.toMatchObject({ name: 'UnsupportedError' });
  });
});
