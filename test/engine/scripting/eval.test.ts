import { describe, expect, test } from 'vitest';
import { expectSameReplies, expectTranscript } from '../../support/differential.js';
import { hasRedis } from '../../support/real-redis.js';
import { engineClient } from '../../support/test-engine.js';
import workload from '../../support/workloads/scripting.js';
import { evals, expectAsRedis, lines } from './scripts.js';

const RESULTS = lines`
  return
  return {KEYS, ARGV, 1.9, -1.9, true, false, 'a\0b', {}, type, nil, 2}
  return {2^53 + 2, 2^63, -1/0, 0/0, -0.5}
  return {ok='a\r\nb'}
  return {err='MINE went wrong'}
  return {{err='MINE inside'}, {ok=1}, {double=2.5}, {big_number='12\n3'}}
  return {{map={a={1}}}, {set={b=1}}, {verbatim_string={format='md', string='text'}}, {verbatim_string={format='txt'}}}
  return {redis.status_reply('FINE'), redis.error_reply('-A b'), redis.error_reply('one'), redis.error_reply(1)}
  return redis.error_reply('')
  return setmetatable({}, {__index=function() error('never') end})
  return _G
  redis.setresp(3) return {true, false}
  return {redis.call('set', KEYS[1], 2^40), redis.call('incr', KEYS[1]), redis.call('mget', KEYS[1], 'none')}
  redis.call('set', KEYS[1], string.rep('x', 100000)) return #redis.call('get', KEYS[1])
  redis.call('zadd', 'z', 1.5, 'a') return {redis.call('zscore', 'z', 'a'), type(redis.call('get', 'none'))}
  redis.setresp(3) return {redis.call('zscore', 'z', 'a'), type(redis.call('get', 'none'))}
  redis.call('select', 3) return redis.call('set', 'elsewhere', 1)
  return redis.call('exists', 'elsewhere')
  return coroutine.wrap(function() coroutine.yield(redis.call('exists', 'z')) end)()
  return {redis.sha1hex(''), redis.sha1hex(12), redis.replicate_commands(), redis.REPL_ALL, redis.LOG_WARNING}
  return redis.acl_check_cmd('get', 'x')
`;

const FAILURES = lines`
  return (
  error('plain')
  error({err='CODE table'})
  error()
  error(42)
  local x = nil; return x.y
  redis.call('set', 'text', 'a') return redis.call('incr', 'text')
  return cjson.encode(redis.pcall('incr', 'text'))
  return {pcall(redis.call, 'incr', 'text')}
  return select(2, xpcall(function() redis.call('incr', 'text') end, type))
  return {pcall(function() return missing end)}
  return redis.call()
  return redis.call('nosuch')
  return redis.call('get')
  return redis.pcall('get', {})
  return redis.call('eval', 'return 1', 0)
  return redis.sha1hex()
  return redis.setresp(4)
  return redis.set_repl(4)
  return redis.log(1)
  return redis.log('a', 'b')
  return redis.acl_check_cmd('nosuch')
  local function deeper() return 1 + deeper() end return deeper()
  return coroutine.yield()
`;

const TAMPERING = lines`
  x = 1
  redis = 1
  redis.call = 1
  KEYS = 1
  string.rep = 1
  _G._G = 1
  rawset(_G, 'x', 1)
  rawset(math, 'pi', 3)
  table.insert(bit, 1)
  setmetatable(_G, nil)
  getmetatable(_G).__index = {}
  getmetatable('').__index.rep = 1
  select(2, pairs(cjson)).encode = 1
  loadstring('x = 1')()
  return dofile
  return loadfile
  return io
  return require
  return debug
  return print
  local count = 0 for _ in pairs(bit) do count = count + 1 end return {count, type(next(bit)), type(rawget(_G, 'bit'))}
  return {pcall(pairs, 1)}
  return {loadstring('return 1 +')}
  return select(2, loadstring('return 1 +', '=mine'))
  local parts = {'return ', 4, '2'} return load(function() return table.remove(parts, 1) end)()
  return type(loadstring(string.dump(function() end)))
  local code = string.dump(function() end) return type(load(function() local part = code code = nil return part end))
`;

describe.runIf(hasRedis())('as the real Redis', () => {
  test.each([2, 3])('results and replies convert, in RESP%i', (protocol) => expectAsRedis(evals(RESULTS), protocol));
  test('errors name their place', () => expectAsRedis(evals(FAILURES)));
  test('the environment is closed and read-only', () => expectAsRedis(evals(TAMPERING)));
  test('random scripts and functions', () => expectSameReplies(workload, { count: 1000 }));

  test('shebangs and the read-only forms', () => {
    const shebangs = [
      '',
      '#!lua\n',
      '#!lua flags=\n',
      '#!lua flags=no-writes,allow-oom\n',
      '#!lua ',
      '#!js\n',
      '#!lua "\n',
    ];
    const bodies = [...shebangs, '#!lua a=b\n', '#!lua flags=what\n'].flatMap((shebang) =>
      ["return redis.call('get', 'x')", "return redis.call('set', 'x', 1)"].map((code) => shebang + code),
    );
    return expectAsRedis(bodies.flatMap((body) => ['EVAL', 'EVAL_RO'].map((name) => [name, body, 0])));
  });

  test('the script cache and bad key counts', () => {
    const sha = 'e0e1f9fabfc9d4800c877a703b823ac0578ff8db';
    const probes = [
      ['EVALSHA', sha, 0],
      ['EVALSHA_RO', sha.toUpperCase(), 0],
      ['SCRIPT', 'EXISTS', sha, 'other'],
    ];
    return expectAsRedis([
      ...[
        ['SCRIPT', 'LOAD', 'return 1'],
        ['SCRIPT', 'FLUSH', 'ASYNC'],
        ['EVAL', 'return 1', 0],
      ].flatMap((step) => [step, ...probes]),
      ...['x', -1, 1].flatMap((count) => [
        ['EVAL', 'return 1', count],
        ['EVALSHA', sha, count],
        ['EVALSHA', 'short', count],
      ]),
      ...[['LOAD', 'return ('], ['FLUSH', 'NOW'], ['KILL']].map((rest) => ['SCRIPT', ...rest]),
    ]);
  });
});

test('numbers become the shortest text, and os has only a clock, as on Redis 7.4', () =>
  expectTranscript(
    [
      [['EVAL', "redis.call('mset', 'a', 0.1, 'b', 1e18, 'c', 1e30, 'd', -1/0)", 0], null],
      ['MGET a b c d', ['0.1', '1000000000000000000', '1e+30', '-inf']],
      [
        ['EVAL', 'return {next(os), type(os.clock()), (next(os, "clock"))}', 0],
        ['clock', 'number'],
      ],
    ],
    { since: '7.4' },
  ));

test('server is another name for redis', () => {
  expect(engineClient().call('EVAL', "return {server == redis, server.call('exists', 'x')}", 0)).toEqual([1, 0]);
});

test('only the 500 most recently used EVAL scripts are kept, beside all loaded ones', () => {
  const { call, engine } = engineClient();
  const loaded = call('SCRIPT', 'LOAD', 'return "loaded"');
  const shas = ['return 0', 'return 1'].map((body) => call('EVAL', 'return redis.sha1hex(ARGV[1])', 0, body));
  for (let i = 0; i <= 500; i++) {
    call('EVAL', `return ${i}`, 0);
    call('EVALSHA', shas[0], 0);
  }
  expect(call('SCRIPT', 'EXISTS', loaded, ...shas)).toEqual([1, 1, 0]);
  expect(engine.scripting.scripts).toMatchObject({ size: 501, evictions: 2 });
});

test.each([
  ['a pattern', "return string.find(string.rep('a', 3e5), string.rep('a?', 3e5))"],
  ['nested calls', "local function f() string.gsub('a', 'a', f) end f()"],
  ['nested JSON', "cjson.decode_max_depth(1e9) return cjson.decode(string.rep('[', 1e6))"],
  ['nested MessagePack', "return cmsgpack.unpack(string.rep('\\145', 1e6))"],
  ['unpack', 'return unpack({}, 0, 2^31 - 1)'],
])('a stack overflow in %s is an error, and scripts go on working', (_, script) => {
  const { call } = engineClient();
  const sha = call('SCRIPT', 'LOAD', 'return 7');
  expect(call('EVAL', script, 0)).toEqual({ error: expect.stringMatching(/stack|nested|too many/) });
  expect(call('EVALSHA', sha, 0)).toBe(7);
});

test('a table that contains itself ends in an error', () => {
  const reply = engineClient().call('EVAL', 'local t = {} t[1] = t return t', 0);
  expect(reply.flat(Infinity)).toEqual([{ error: 'ERR reached lua stack limit' }]);
});

test('the interpreter survives its memory growing, and gives it back', () => {
  const { call, engine } = engineClient();
  const script = `redis.call('set', 'big', string.rep('x', 6e6), 'px', 1e6)
    local length = #cjson.decode(cjson.encode({redis.call('get', 'big')}))[1] collectgarbage() return length`;
  expect(call('EVAL', script, 0)).toBe(6e6);
  for (let i = 0; i < 10; i++) call('EVAL', 'collectgarbage()', 0);
  expect(engine.scripting.scripts.interpreterBytes).toBeLessThan(200_000);
});
