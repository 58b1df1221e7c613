import { describe, expect, test } from 'vitest';
import { DamageError, ToolError, UnsupportedError } from '../../../src/base/errors.js';
import { hasRedis } from '../../support/real-redis.js';
import { startRedis } from '../../support/start-redis.js';
import { engineClient } from '../../support/test-engine.js';
import { expectAsRedis, library, lines, oneFunction } from './scripts.js';

const load = (source, ...options) => ['FUNCTION', 'LOAD', ...options, source];

describe.runIf(hasRedis())('as the real Redis', () => {
  test('bad libraries are refused', () => {
    const headers = [
      '',
      '#!lua',
      '#!lua\n',
      '#!js name=a\n',
      '#!lua name=a name=b\n',
      '#!lua x=1\n',
      '#!lua name=a-b\n',
    ];
    const bodies = lines`
      return (
      return 1
      x = 1
      return math.random()
      redis.call('ping')
      redis.x = 1
      redis.register_function()
      redis.register_function('f')
      redis.register_function(nil, function() end)
      redis.register_function('f', 1)
      redis.register_function('f f', function() end)
      for i = 1, 2 do redis.register_function('f', function() end) end
      redis.register_function{}
      redis.register_function{function_name='f'}
      redis.register_function{function_name={}}
      redis.register_function{description={}}
      redis.register_function{callback=1}
      redis.register_function{flags=1}
      redis.register_function{flags={'what'}}
      redis.register_function{flags={{}}}
      redis.register_function{other=1}
      redis.register_function{[{}]=1}
    `;
    return expectAsRedis([...headers, ...bodies.map((body) => library('bad', body))].map((source) => load(source)));
  });

  test.each([2, 3])('libraries load, run, list and go, in RESP%i', (protocol) => {
    const counter = library(
      'Counter',
      `local count, early = 0, redis
       redis.register_function{function_name='Count', description='counts', flags={'ALLOW-OOM', 'no-writes'},
         callback=function(keys, args)
           if args[1] == 'late' then early.register_function('late', type) end
           count = count + 1 return {count, keys, args, math.floor(1.5)} end}`,
    );
    const typed = (text) => text.split(' ');
    return expectAsRedis(
      [
        ...[
          load(counter),
          load(counter),
          load(counter, 'NOW'),
          load(counter, 'REPLACE'),
          load(oneFunction('count', '')),
        ],
        ...['FCALL count 1 k a', 'FCALL_RO COUNT 0', 'FCALL count 0 late', 'FCALL count x', 'FCALL count 2 k'].map(
          typed,
        ),
        ...[load(library('Counter', 'error'), 'REPLACE'), load(oneFunction('writer', "redis.call('incr', 1, 2)"))],
        load('#!js name=Counter\n'),
        ...['FCALL count 0', 'FCALL none 0', 'FCALL writer 0', 'FCALL_RO writer 0'].map(typed),
        ...lines`
          LIST LIBRARYNAME c* WITHCODE
          LIST LIBRARYNAME w*
          LIST LIBRARYNAME
          LIST WITHCODE WITHCODE
          STATS
          KILL
          DELETE counter
          DELETE Counter
          LIST
          RESTORE nonsense
          RESTORE nonsense HOW
          RESTORE a b c
          FLUSH NOW
          FLUSH SYNC SYNC
          FLUSH ASYNC
          STATS
        `.map((rest) => typed(`FUNCTION ${rest}`)),
      ],
      protocol,
    );
  });

  test('dumps restore in both directions, wholly or not at all', async () => {
    const servers = [await startRedis(), engineClient()];
    const payloads = [];
    for (const { call } of servers) {
      for (const name of ['a', 'b']) await call(...load(oneFunction(name, `return '${name.repeat(50)}'`)));
      payloads.unshift(await call('FUNCTION', 'DUMP'));
    }
    const rival = library('rival', "redis.register_function('b', function() return 'rival' end)");
    const outcomes = [[], []];
    for (const [index, { call }] of servers.entries()) {
      for (const present of [oneFunction('a', 'return 1'), oneFunction('c', 'return 2'), rival]) {
        for (const policy of [[], ['APPEND'], ['REPLACE'], ['FLUSH']]) {
          await call('FUNCTION', 'FLUSH');
          await call(...load(present));
          outcomes[index].push(await call('FUNCTION', 'RESTORE', payloads[index], ...policy));
          for (const name of 'abc') outcomes[index].push(await call('FCALL', name, 0));
        }
      }
    }
    expect(outcomes[1]).toEqual(outcomes[0]);
    expect(outcomes[1]).toContain('a'.repeat(50));
  });
});

test('a library that never finishes loading is refused, and the others still run', () => {
  const { call } = engineClient();
  call(...load(oneFunction('kept', 'return 1')));
  expect(call(...load(library('slow', 'while true do end')))).toEqual({
    error: 'ERR Error registering functions: ERR FUNCTION LOAD timeout',
  });
  expect(call('FCALL', 'kept', 0)).toBe(1);
});

test("a library that registers through `server` marks the data as Valkey's", () => {
  const { call, engine } = engineClient();
  call(...load(oneFunction('plain', '')));
  expect([...engine.featuresUsed]).toEqual([]);
  call(...load(library('lib', "server.register_function('f', function() return server.call('dbsize') end)")));
  expect([...engine.featuresUsed]).toEqual([{ valkey: '7.2' }]);
  expect(call('FCALL', 'f', 0)).toBe(0);
});

describe("a snapshot's libraries", () => {
  const [a, b] = ['a', 'b'].map((name) => Buffer.from(oneFunction(name, `return '${name}'`)));

  test('run, and come back in the order of their names', () => {
    const { call, engine } = engineClient();
    for (const source of [b, a]) engine.scripting.loadLibrary(source);
    expect(engine.scripting.librarySources()).toEqual([a, b]);
    expect(call('FCALL', 'b', 0)).toBe('b');
  });

  test.each([
    [a, DamageError, /'a' already exists/],
    [library('c', 'return ('), DamageError, /compiling/],
    ['#!js name=c\n', UnsupportedError, /not written in Lua/],
    [library('c', 'while true do end'), ToolError, /may never end/],
  ])('are refused if a server would not load them: %#', (source, kind, message) => {
    const { scripting } = engineClient().engine;
    scripting.instructionBudget = 1e5;
    scripting.loadLibrary(a);
    expect(() => scripting.loadLibrary(Buffer.from(source))).toThrow(kind);
    expect(() => scripting.loadLibrary(Buffer.from(source))).toThrow(message);
    expect(scripting.librarySources()).toEqual([a]);
  });
});

test('loading many libraries leaves little garbage behind', () => {
  const { engine, call } = engineClient();
  for (let count = 1; count <= 8000; count++) {
    call('FUNCTION', 'LOAD', `#!lua name=l${count}\nredis.register_function('f${count}', function() return 1 end)`);
    if (count % 500 === 0) expect(engine.scripting.libraries.interpreterBytes).toBeLessThan(100_000 + 240 * count);
  }
});
