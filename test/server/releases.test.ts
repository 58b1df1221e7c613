// Where servers differ, `serve` answers as its target or its source's writer. Each real server judges its imitation.
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { exec } from '../../src/index.js';
import { fixture } from '../support/files.js';
import { Random } from '../support/random.js';
import { CURRENT_SERVERS, hasServer } from '../support/real-redis.js';
import { startRedis } from '../support/start-redis.js';
import { client, errorLike, eventually, expectReplies, info, serve, wire, words } from './support.js';

const lines = (text) => text.trim().split(/\s*\n\s*/);
const infoField = (section, field) => `EVAL "return redis.call('info','${section}'):match('${field}:[%d.]+')" 0`;

/** Valkey 9.1 has lost the script's name from its errors, which we keep. */
const withoutScriptName = (reply) => (reply?.error ? { error: reply.error.replace(/ script: .*/, '') } : reply);

async function answers({ run }, script) {
  const replies = [];
  for (const line of lines(script)) {
    if (line === 'wait') await sleep(20);
    else replies.push([line, withoutScriptName(await run(line))]);
  }
  return replies;
}

/** The messages that the commands publish. */
async function events(server, script) {
  const listener = await wire(server.port);
  listener.send('PSUBSCRIBE __*');
  await listener.read(1);
  await answers(server, script);
  await server.run('PUBLISH __end end');
  const messages = [];
  while (messages.at(-1)?.[0] !== '__end') messages.push((await listener.read(1))[0].slice(2));
  return messages;
}

const SCRIPTS = {
  scans: `
    ZADD z 1 a
    SADD s a
    SCAN 0 TYPE foo
    SCAN 0 TYPE zset
    ZSCAN z 0 NOSCORES
    SSCAN s 0 NOSCORES`,
  strings: `
    SET b foobar
    BITCOUNT b 1
    SET n 5
    OBJECT REFCOUNT n
    PFDEBUG SIMD on`,
  'times that have passed': `
    DEBUG SET-ACTIVE-EXPIRE 0
    SET a 1
    SET a 2 PXAT 5
    SET b 2 GET EXAT 5
    DBSIZE
    SET c 1
    EXPIREAT c 5
    ${infoField('stats', 'expired_keys')}
    ${infoField('stats', 'expired_keys_active')}
    CONFIG GET lazyfree-lazy-expire`,
  transactions: `
    MULTI
    MULTI
    EXEC
    MULTI
    WATCH a
    EXEC`,
  'XREAD + and XINFO': `
    XGROUP CREATE e g 0 MKSTREAM
    XREAD STREAMS e +
    XINFO STREAM e FULL
    XADD x 1-1 a b
    XADD x 2-1 a b
    XDEL x 2-1
    XREAD STREAMS x +
    XREAD STREAMS x y z
    XGROUP CREATE x g 0 ENTRIESREAD 99
    XINFO GROUPS x`,
  digests: `
    HSET h a 1 b 2
    HPEXPIREAT h 4102444800000 FIELDS 1 a
    DEBUG DIGEST-VALUE h
    DEBUG DIGEST`,
  Lua: `
    EVAL "return redis.call('nope')" 0
    EVAL "return redis.call('get')" 0
    EVAL "return redis.call('get', {})" 0
    EVAL "return redis.call()" 0
    EVAL "return redis.log()" 0
    EVAL "return redis.acl_check_cmd('nope')" 0
    EVAL "return redis.acl_check_cmd('get')" 0
    FUNCTION LOAD "#!lua name=a\\nredis.register_function('a')"
    SCRIPT LOAD "return 1"
    SCRIPT SHOW e0e1f9fabfc9d4800c877a703b823ac0578ff8db
    EVALSHA ${'0'.repeat(40)} 0
    EVAL "return {unpack({1, 2, 3}, -2, 2147483647)}" 0
    EVAL "return {unpack({1, 2, 3}, -2147483648, -2)}" 0
    EVAL "return {unpack({1, 2, 3}, 2)}" 0
    EVAL "return cjson.encode(setmetatable({}, {__is_cjson_array = true}))" 0
    EVAL "cjson.decode_array_with_array_mt(true) return cjson.encode(cjson.decode('[[], {}, [1]]'))" 0
    EVAL "getmetatable(cjson.decode('[]')).__is_cjson_array = false" 0`,
  tracking: `
    CLIENT TRACKING ON BCAST PREFIX foobar PREFIX foo
    CLIENT TRACKING ON BCAST PREFIX foo PREFIX foobar
    CLIENT TRACKING ON BCAST PREFIX foo PREFIX bar
    CLIENT TRACKING ON BCAST PREFIX fo
    CLIENT TRACKING ON BCAST PREFIX bar
    ${infoField('stats', 'tracking_total_prefixes')}
    CLIENT TRACKING OFF
    CLIENT TRACKING ON
    MGET a b
    ${infoField('stats', 'tracking_total_keys')}
    ${infoField('stats', 'tracking_total_items')}`,
  'a pause': `
    FUNCTION LOAD "#!lua name=a\\nredis.register_function{function_name='f', callback=function() return 2 end, flags={'no-writes'}}"
    MULTI
    SET a 1 PX 5
    CLIENT PAUSE 60000 WRITE
    EXEC
    wait
    GET a
    RANDOMKEY
    DBSIZE
    EVAL "#!lua flags=no-writes\\nreturn 1" 0
    MULTI
    FCALL f 0
    EXEC
    CLIENT UNPAUSE
    GET a
    DBSIZE`,
};

const REDIS_SCRIPTS = {
  HEXPIRE: `
    HSET h a 1 b 2
    ${['FIELDS 1 a NX', 'NX XX FIELDS 1 a', 'NX NX FIELDS 1 a', 'FIELDS 2 a', 'FIELDS 0 a', 'foo FIELDS 1 a', 'NX NX NX', 'FIELDS 1 a FIELDS 1 b'].map((rest) => `HEXPIRE h 100 ${rest}`).join('\n')}`,
};

const REDIS_8_SCRIPTS = {
  'the slow log': `
    CONFIG SET slowlog-entry-max-argc 1
    CONFIG SET slowlog-entry-max-argc 3 slowlog-entry-max-string-len 4 slowlog-log-slower-than 0
    SADD abcdefg 1 2 3
    EVAL "return redis.call('slowlog', 'get', 1)[1][4]" 0
    CONFIG RESETSTAT
    DEBUG SLEEP 0
    EVAL "return redis.call('info', 'commandstats'):match('cmdstat_debug:.-(slowlog_count=%d+)')" 0
    CONFIG SET slowlog-log-slower-than -1
    CONFIG RESETSTAT
    ${infoField('stats', 'slowlog_commands_count')}`,
  'expired keys': `
    DEBUG SET-ACTIVE-EXPIRE 0
    CONFIG SET lazyexpire-nested-arbitrary-keys no
    SET a 1 PX 1
    wait
    EVAL "return redis.call('scan', 0)" 0
    DBSIZE
    DEBUG SET-ALLOW-ACCESS-EXPIRED 1
    GET a
    DEBUG SET-ALLOW-ACCESS-EXPIRED 0
    SCAN 0
    DBSIZE`,
  settings: `
    CONFIG SET array-slice-size 1000
    CONFIG SET array-sparse-kmin 10
    CONFIG SET array-sparse-kmax 5
    CONFIG SET notify-keyspace-events VcoSha
    CONFIG SET maxmemory 1
    SUBSCRIBE a`,
};

const NOTIFYING = `
  DEBUG SET-ACTIVE-EXPIRE 0
  SET a 1
  SET a 2 PXAT 5
  SET b 1
  EXPIREAT b 5`;

const NOTIFYING_8 = `
  CONFIG SET notify-keyspace-events EAocSTIV
  SADD s 1
  SET t 1
  SET t 2
  SUNIONSTORE t s
  SET u 1
  RENAME u t
  COPY s t REPLACE
  HSET h a 1 bb 2 c 3 d 4
  HINCRBY h a 1
  HDEL h a x
  HEXPIRE h 100 FIELDS 2 bb x
  HPERSIST h FIELDS 1 bb
  HGETDEL h FIELDS 1 bb
  HPEXPIRE h 1 FIELDS 2 c d
  HSETEX i PX 1 FIELDS 1 a 1
  wait
  HGET h c
  HGET h d
  HSETEX i FNX FIELDS 1 a 2
  ARSET r 0 a`;

/** Deletions and trims around two groups, each followed by their counts. */
function streamScript() {
  const random = new Random(3);
  let last = 0;
  const recent = () => Math.max(1, last - random.below(6));
  const steps = Array.from({ length: 400 }, () => {
    const group = random.pick(['g', 'h']);
    const step = random.pick([
      () => `XADD x ${++last} a b`,
      () => `XADD x ${++last} a b`,
      () => `XDEL x ${recent()}`,
      () => `XTRIM x MAXLEN ${random.below(5)}`,
      () => `XREADGROUP GROUP ${group} c COUNT 1 STREAMS x >`,
      () => `XGROUP SETID x ${group} ${recent()}`,
    ])();
    return `${step}\nXINFO GROUPS x`;
  });
  return ['XGROUP CREATE x g 0 MKSTREAM', 'XGROUP CREATE x h 0', ...steps].join('\n');
}

describe.each(CURRENT_SERVERS)('as %s', (name) => {
  const isRedis8 = name === 'redis-8.8';
  const scripts = {
    ...SCRIPTS,
    lag: streamScript(),
    ...(name.startsWith('redis') && REDIS_SCRIPTS),
    ...(isRedis8 && REDIS_8_SCRIPTS),
  };
  const pair = async () => [await client((await startRedis({ server: name })).port), await serve({ target: name })];

  test.runIf(hasServer(name)).each(Object.keys(scripts))('%s', async (subject) => {
    const [real, ours] = await pair();
    expect(await answers(ours, scripts[subject])).toEqual(await answers(real, scripts[subject]));
  });

  test.runIf(hasServer(name))('notifications', async () => {
    const script = `CONFIG SET notify-keyspace-events EA${NOTIFYING}${isRedis8 ? NOTIFYING_8 : ''}`;
    const [real, ours] = await pair();
    expect(await events(ours, script)).toEqual(await events(real, script));
  });

  test.runIf(hasServer(name))('its snapshot is served as it would be', async () => {
    const real = await startRedis({ server: name });
    await real.call('SAVE');
    const ours = await serve({ source: join(real.dir, 'dump.rdb') });
    const family = name.split('-')[0];
    expect((await ours.run('HELLO 2')).slice(0, 4)).toEqual(['server', family, 'version', expect.any(String)]);
    expect(await info(ours, `${family}_version`)).toMatch(name.split('-')[1]);
    const reply = await exec(join(real.dir, 'dump.rdb'), ['BITCOUNT', 'a', 1]);
    expect(reply).toEqual(await real.call('BITCOUNT', 'a', 1));
  });
});

test.runIf(hasServer('redis-8.8'))(
  'COMMAND GETKEYSANDFLAGS agrees with Redis for every command with keys',
  async () => {
    const [real, ours] = [await startRedis({ server: 'redis-8.8' }), await serve()];
    const listed = (await real.call('COMMAND')).flatMap((command) => [command, ...command[9]]);
    // Modules name their commands in capitals, and a shard's channel is no key.
    const withKeys = listed.filter(
      ([name, , , , , , , , specs]) => specs.length > 0 && !/[A-Z]|subscribe|publish/.test(name),
    );
    const requests = withKeys.map(([name, arity]) => {
      const start = name.split('|');
      return [...start, ...Array(Math.abs(arity) - start.length).fill(1)];
    });
    const byOptions = `
    SET a b GET
    SET a b IFEQ c
    DELEX a IFEQ b
    BITFIELD a SET u8 0 1
    SORT a STORE b
    XREAD STREAMS a b 0 0
    MIGRATE h 1 "" 0 0 AUTH keys KEYS a b
    ZINTERSTORE a 9 b`;
    expect(requests.length).toBeGreaterThan(200);
    for (const request of [...requests, ...lines(byOptions).map(words)]) {
      const expected = await real.call('COMMAND', 'GETKEYSANDFLAGS', ...request);
      expect.soft(await ours.call('COMMAND', 'GETKEYSANDFLAGS', ...request), request.join(' ')).toEqual(expected);
    }
  },
);

test('a source from before Redis 7.4 is served as 7.4, and --target overrules the source', async () => {
  const source = fixture('shop/after.rdb');
  expect(await info(await serve({ source }), 'redis_version')).toBe('7.4.1');
  await expectReplies(await serve({ source, target: 'valkey-8.0' }), [
    ['UNSUBSCRIBE', errorLike(/^NOSUB/)],
    ['MIGRATE 127.0.0.1 1 a 0 0', errorLike(/does not send keys/)],
  ]);
});

test.each([
  [{}, 'DEL'],
  [{ target: 'valkey-9.1' }, 'UNLINK'],
  [{ target: 'valkey-9.1', settings: { 'lazyfree-lazy-expire': 'no' } }, 'DEL'],
])('with %j an expiry propagates as %s', async (options, name) => {
  const server = await serve(options);
  const replica = await wire(server.port);
  replica.send('SYNC');
  await eventually(() => expect(replica.text()).toMatch(/REDIS|VALKEY/));
  await server.run('SET a 1 PX 1');
  await eventually(() => expect(replica.text()).toContain(`${name}\r\n$1\r\na`));
});

test('an evicted key is invalidated before the reply to the command that evicted it', async () => {
  const { port, run } = await serve({ settings: { 'maxmemory-policy': 'volatile-random' } });
  const tracker = await wire(port);
  await run(`CONFIG SET maxmemory ${Number(await info(await client(port), 'used_memory')) + 100_000}`);
  tracker.send('HELLO 3', 'CLIENT TRACKING ON', 'SETEX a 1000 x', 'GET a', 'SETBIT b 1600000 0', 'GETBIT b 0');
  expect((await tracker.read(7)).slice(3)).toEqual(['x', 0, ['invalidate', ['a']], 0]);
});

test('CLIENT TRACKINGINFO tells when the redirection has broken', async () => {
  const { run, port } = await serve();
  const other = await client(port);
  await run(`CLIENT TRACKING ON REDIRECT ${await other.run('CLIENT ID')}`);
  await run('GET a');
  await run(`CLIENT KILL ID ${await other.run('CLIENT ID')}`);
  await run('SET a 1');
  expect((await run('CLIENT TRACKINGINFO'))[1]).toEqual(['on', 'broken_redirect']);
});

test("DEBUG OBJECT shows the last access, which under NO-TOUCH only TOUCH renews, even a script's", async () => {
  const { run, call } = await serve();
  const lru = async () => Number(/ lru:(\d+)/.exec(await run('DEBUG OBJECT b'))[1]);
  await run('SET a 1');
  await call('RESTORE', 'b', 0, await run('DUMP a'), 'IDLETIME', 500);
  await run('CLIENT NO-TOUCH ON');
  const before = await lru();
  await run('GET b');
  expect(await lru()).toBe(before);
  await run(`EVAL "return redis.call('touch', 'b')" 0`);
  expect((await lru()) - before).toBeGreaterThanOrEqual(500);
});
