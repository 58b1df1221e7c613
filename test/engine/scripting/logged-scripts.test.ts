import { expect, test } from 'vitest';
import { ToolError, UnsupportedError } from '../../../src/base/errors.js';
import { createEngine } from '../../../src/commands/create-engine.js';
import { engineClient } from '../../support/test-engine.js';

function replayer() {
  const engine = createEngine();
  engine.clock.replaying = true;
  engine.scripting.instructionBudget = 1e6;
  return engineClient(engine);
}

/** Each script with the reply of Redis 4.0. */
const OLD_REPLIES = [
  ['math.random() return math.random(1e9)', 749901981],
  ["redis.call('sadd', 's', 'b', 10, 'a', 9) return redis.call('smembers', 's')", ['10', '9', 'a', 'b']],
  [
    "redis.call('hmset', 'h', 'b', 2, 'a', 1) return {redis.call('hkeys', 'h'), redis.call('hvals', 'h')}",
    [
      ['a', 'b'],
      ['1', '2'],
    ],
  ],
  ["redis.call('mset', 'a', 0.1, 'b', 1e17) return redis.call('mget', 'a', 'b')", ['0.10000000000000001', '1e+17']],
  ["redis.call('set', 'a', 1) return tostring(redis.replicate_commands())", 'false'],
  ["redis.call('time') return type(redis.pcall('set', 'a', 1).err)", 'string'],
  ["return {redis.call('publish', 'news', 'x'), redis.call('ping'), redis.call('echo', 1)}", [0, 'PONG', '1']],
  ["function string.twice(s) return s .. s end rawset(_G, 'g', 'a') KEYS = 1 return g:twice()", 'aa'],
  ['return tostring((pcall(function() g2 = 1 end)))', 'false'],
  [
    "local t, order = {}, '' for i = 1, 9 do t[('k'):rep(40) .. i .. 'x'] = i end for _, i in pairs(t) do order = order .. i end return order",
    '987654321',
  ],
];

test.each(OLD_REPLIES)('runs as on the servers that logged scripts: %s', (script, reply) => {
  const { call } = replayer();
  expect([call('EVAL', script, 0), call('EVAL', script, 0)]).toEqual([reply, reply]);
});

test.each([
  'while true do pcall(function() while true do end end) end',
  'xpcall(error, function() while true do end end)',
  'while true do coroutine.resume(coroutine.create(function() while true do end end)) end',
  "while true do redis.pcall('incr', 'x') end",
])('an endless script stops the job: %s', (script) => {
  expect(() => replayer().call('EVAL', script, 0)).toThrow(/may never end/);
});

test('each script has the whole budget', () => {
  const { call } = replayer();
  for (let i = 0; i < 3; i++) expect(call('EVAL', 'for i = 1, 9e5 do end return 1', 0)).toBe(1);
});

test.each([
  [['EVAL', "pcall(redis.pcall, 'acme.set', 'k', '.', 1)", 0], UnsupportedError],
  [['EVALSHA', 'f'.repeat(40), 0], UnsupportedError],
  [['FCALL', 'none', 0], UnsupportedError],
  [['EVAL', "string.find(('a'):rep(3e5), ('a?'):rep(3e5))", 0], ToolError],
])('what could lose writes stops the job: %s', (command, kind) => {
  expect(() => replayer().call(...command)).toThrow(kind);
});

test('no script is evicted, and all stay known once the replay is over', () => {
  const { call, engine } = replayer();
  const sha = call('EVAL', "return redis.sha1hex('return 0')", 0);
  for (let i = 0; i < 600; i++) call('EVAL', `return ${i}`, 0);
  expect(call('EVALSHA', sha, 0)).toBe(0);
  engine.clock.replaying = false;
  expect(call('EVALSHA', sha, 0)).toBe(0);
  expect(call('EVAL', 'redis.call = nil', 0).error).toMatch(/readonly table/);
});

test('scripts that are only loaded start no interpreter', () => {
  const { call, engine } = replayer();
  engine.scripting.cacheScript(Buffer.from('return 1'));
  call('SCRIPT', 'LOAD', 'return 2');
  expect(engine.scripting.scripts.interpreterBytes).toBe(0);
  expect(call('EVALSHA', 'e0e1f9fabfc9d4800c877a703b823ac0578ff8db', 0)).toBe(1);
  expect(engine.scripting.scripts.interpreterBytes).toBeGreaterThan(0);
});

test('a script that is out of time stops the job, with instructions to spare', () => {
  const { call, engine } = replayer();
  Object.assign(engine.scripting, { instructionBudget: Infinity, millisecondBudget: 0 });
  expect(() => call('EVAL', "while true do string.rep('x', 100) end", 0)).toThrow(/after 0 seconds/);
});
