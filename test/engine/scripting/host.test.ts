import { expect, test } from 'vitest';
import { Slice } from '../../../src/base/slice.js';
import { CommandError, RelayedError } from '../../../src/engine/command-error.js';
import { engineClient } from '../../support/test-engine.js';
import { oneFunction } from './scripts.js';

const ENDLESS = 'while true do pcall(function() coroutine.wrap(function() while true do end end)() end) end';

/** A client, and the replies to what a second client sends at the first tick of its script. */
function interrupted(...commands) {
  const first = engineClient();
  const second = engineClient(first.engine);
  const replies = [];
  first.engine.scripting.host = {
    tick() {
      if (replies.length === 0) replies.push(...commands.map((command) => second.call(...command.split(' '))));
    },
  };
  return { call: first.call, replies };
}

test('SCRIPT KILL stops a script, whatever it catches', () => {
  const { call, replies } = interrupted('FUNCTION KILL', 'FUNCTION STATS', 'SCRIPT KILL');
  const sha = call('SCRIPT', 'LOAD', ENDLESS);
  const busy = { error: 'BUSY Redis is busy running a script. You can only call SCRIPT KILL or SHUTDOWN NOSAVE.' };
  expect(call('EVALSHA', sha, 0)).toEqual({
    error: `ERR Script killed by user with SCRIPT KILL... script: ${sha}, on @user_script:1.`,
  });
  expect(replies).toEqual([busy, busy, 'OK']);
  expect(call('EVAL', 'return 1', 0)).toBe(1);
});

test('FUNCTION STATS shows the running function, and FUNCTION KILL stops it', () => {
  const { call, replies } = interrupted('FUNCTION STATS', 'FUNCTION KILL');
  call('FUNCTION', 'LOAD', oneFunction('f', "while ARGV[1] do redis.call('dbsize') end return 'done'"));
  expect(call('FCALL', 'f', 0, 'loop').error).toMatch(/killed by user.* script: f, on @user_function:2/);
  expect(replies[0][1]).toEqual([
    'name',
    'f',
    'command',
    ['FCALL', 'f', '0', 'loop'],
    'duration_ms',
    expect.any(Number),
  ]);
  expect(call('FCALL', 'f', 0)).toBe('done');
});

test('a script that has written cannot be killed', () => {
  const { call, replies } = interrupted('SCRIPT KILL');
  expect(call('EVAL', "redis.call('set', 'x', 1) for i = 1, 1e5 do end return 'done'", 0)).toBe('done');
  expect(replies[0].error).toMatch(/^UNKILLABLE/);
});

test('a host admits scripts, and checks and runs their commands', () => {
  const { call, client, engine } = engineClient();
  const seen = [];
  const full = new CommandError('OOM no room');
  engine.scripting.host = {
    admit: (run) => (run.invocation.flags ? full : undefined),
    checkCall: (_, command) => (command.flags.includes('denyoom') ? full : undefined),
    refused: (command, error) => seen.push([command?.name, error.message]),
    execute(run, command, args) {
      seen.push(command.name);
      return run.client.run(command, args);
    },
  };
  expect(call('EVAL', '#!lua\nreturn 1', 0)).toEqual({ error: 'OOM no room' });
  const script = "redis.call('del', 'x') redis.pcall('nosuch') redis.call('set', 'x', 1)";
  expect(client.execute(['EVAL', script, '0'].map(Slice.of))).toBeInstanceOf(RelayedError);
  expect(seen).toEqual(['del', [undefined, 'ERR Unknown Redis command called from script'], ['set', 'OOM no room']]);
  expect(client.execute(['EVAL', 'error()', '0'].map(Slice.of))).not.toBeInstanceOf(RelayedError);
});

test('effects and changes to libraries are propagated, and scripts are not', () => {
  const { call, engine } = engineClient();
  const log = [];
  const propagate = (db, words) => log.push([db, ...words.slice(0, 2).map((word) => word.toLatin1())].join(' '));
  engine.observer = new Proxy({ propagate }, { get: (observer, name) => observer[name] ?? (() => {}) });
  call('EVAL', "redis.call('set', 'a', 1) redis.call('select', 2) redis.call('incr', 'b') error()", 0);
  call('SCRIPT', 'LOAD', 'return 1');
  call('FUNCTION', 'LOAD', oneFunction('f', "redis.call('del', 'a')"));
  call('FCALL', 'f', 0);
  call('FUNCTION', 'RESTORE', call('FUNCTION', 'DUMP'), 'REPLACE');
  for (const rest of [['DELETE', 'f'], ['DELETE', 'f'], ['FLUSH']]) call('FUNCTION', ...rest);
  const changes = ['RESTORE', 'DELETE', 'FLUSH'].map((name) => `0 FUNCTION ${name}`);
  expect(log).toEqual(['0 set a', '2 incr b', '0 FUNCTION LOAD', '0 del a', ...changes]);
});

test('a host can allow noscript commands, but never those of scripting itself', () => {
  const { call, engine } = engineClient();
  engine.commands.add([{ name: 'secret', arity: 1, flags: ['noscript'], run: ({ reply }) => reply.ok() }]);
  const attempt = (...words) => call('EVAL', 'return redis.pcall(unpack(ARGV))', 0, ...words);
  const refused = { error: 'ERR This Redis command is not allowed from script' };
  expect(attempt('SECRET')).toEqual(refused);
  engine.scripting.host = { allowsNoscript: true };
  expect([attempt('SECRET'), attempt('EVAL', 'return 1', 0)]).toEqual(['OK', refused]);
});

test('a host answers redis.acl_check_cmd', () => {
  const { call, engine } = engineClient();
  engine.scripting.host = { permits: (command) => command.name === 'get' };
  expect(call('EVAL', "return {redis.acl_check_cmd('get', 1), redis.acl_check_cmd('del', 1)}", 0)).toEqual([1, null]);
});
