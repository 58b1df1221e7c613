import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { digest, exec, rewrite, startServer, verify } from '../../src/index.js';
import { readConfig } from '../../src/io/input/config-file.js';
import { runCli } from '../support/cli.js';
import { connect } from '../support/connection.js';
import { fixture, logFile, scratchFile } from '../support/files.js';
import { hasRedis, hasServer } from '../support/real-redis.js';
import { scratchDir } from '../support/scratch.js';
import { copyOf, logged, logIn, stateAfterRestart } from '../support/server-logs.js';
import { startRedis } from '../support/start-redis.js';

const configFile = (...lines) => scratchFile(`${lines.join('\n')}\n`, 'redis.conf');
const manyElements = (count) => Array.from({ length: count }, (_, index) => `e${index}`);

async function warningsOf(source, options) {
  const warnings = [];
  await digest(source, { ...options, onWarning: (warning) => warnings.push(warning) });
  return warnings;
}

describe('a redis.conf', () => {
  test('is read as a server reads it', () => {
    const config = configFile(
      "  # it's a comment\r",
      'HLL-sparse-max-bytes 1\r',
      'hll-sparse-max-bytes "2KB"\r',
      'zset-max-ziplist-entries\t7',
      'stream-node-max-bytes 9223372036854775807',
      'loadmodule /missing.so a b',
      'never-heard-of-it yes',
      'include conf.d/*.conf',
      'rename-command PUT "a\\x20b"',
      'rename-command CONFIG ""',
    );
    mkdirSync(join(dirname(config), 'conf.d'));
    writeFileSync(join(dirname(config), 'conf.d/1.conf'), "rename-command SET 'put'\nhash-max-listpack-value 1k");
    const { thresholds, renamed } = readConfig(config);
    expect(thresholds).toMatchObject({
      hllSparseMaxBytes: 2048,
      zsetMaxListpackEntries: 7,
      hashMaxListpackValue: 1000,
    });
    expect(Object.fromEntries(renamed)).toEqual({ set: 'a b', config: '' });
  });

  const text = '# Café\nrename-command SET PÜT\nhll-sparse-max-bytes 5\n';
  test.each([
    ['CR line ends', Buffer.from(text.replaceAll('\n', '\r'))],
    ['a byte-order mark', Buffer.from(`\ufeff${text}`)],
    ['UTF-16', Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le')],
  ])('may have been saved with %s', (_, bytes) => {
    const { thresholds, renamed } = readConfig(scratchFile(bytes, 'redis.conf'));
    expect([thresholds.hllSparseMaxBytes, renamed.get('set')]).toEqual([5, Buffer.from('PÜT').toString('latin1')]);
  });

  test('includes from its `dir` too', () => {
    const dir = dirname(scratchFile('hll-sparse-max-bytes 5', 'more.conf'));
    expect(readConfig(configFile(`dir ${dir}`, 'include more.conf')).thresholds.hllSparseMaxBytes).toBe(5);
  });

  test.each([
    [() => configFile('port 1', 'hll-sparse-max-bytes lots'), 'line 2, hll-sparse-max-bytes'],
    [() => configFile('rename-command SET'), 'line 1, rename-command'],
    [() => configFile('include redis.conf'), 'includes itself'],
    [() => configFile('include gone.conf'), 'line 1 includes gone.conf, but there is no such file'],
    [() => configFile('port 1', 'hll-sparse-max-bytes=5'), 'line 2 has = or :'],
    [() => fixture('shop/before.rdb'), 'no redis.conf'],
    [() => logFile('SET a 1'), 'no redis.conf'],
  ])('is refused with the reason (%#)', async (make, reason) => {
    await expect(digest(logFile('SET a 1'), { config: make() })).rejects.toThrow(reason);
  });
});

describe('renamed commands', () => {
  const RENAMES = ['rename-command SET put', 'rename-command RPUSH append-item', 'rename-command FLUSHALL wipe'];
  const renamedLog = () => logFile('PUT a 1', 'append-item l x', 'wipe', 'put b 2');

  test.each([
    'verify',
    'inspect',
    'keys',
    'memory',
    'digest',
    'log',
    'get b',
    'exec GET b',
    'diff SOURCE',
    'convert -o OUT.rdb',
    'rewrite -o OUT',
    'split --by-db -o OUT',
  ])('are known to %s', (line) => {
    const log = renamedLog();
    const [name, ...rest] = line
      .split(' ')
      .map((word) => word.replace('SOURCE', log).replace('OUT', join(scratchDir(), 'out')));
    expect(runCli([name, '--config', configFile(...RENAMES), log, ...rest])).toMatchObject({ status: 0 });
  });

  test('are skipped by their own names', async () => {
    const options = { config: configFile(...RENAMES), skipCommands: ['flushall'] };
    expect(await exec(renamedLog(), ['DBSIZE'], options)).toBe(3);
    expect(await verify(renamedLog())).toMatchObject({
      ok: false,
      problem: { hint: expect.stringContaining('--config') },
    });
  });

  test('may swap names, frame a transaction, and be called by a logged script', async () => {
    const config = configFile(
      'rename-command INCR t',
      'rename-command DECR incr',
      'rename-command t decr',
      'rename-command MULTI begin',
    );
    const log = logFile('begin', 'decr n', 'decr n', 'EXEC', ['EVAL', "redis.call('decr', 'n')", 0], 'incr n');
    expect(String(await exec(log, ['GET', 'n'], { config }))).toBe('2');
  });

  test.runIf(hasServer('redis-7.4'))('are written under the names that the server knows', async () => {
    const config = configFile(...RENAMES);
    const settings = { server: 'redis-7.4', include: config, 'aof-use-rdb-preamble': 'no' };
    const dir = await logged(settings, ['put a 1', 'append-item l x', 'append-item l y']);
    const before = await stateAfterRestart(dir, settings);
    await rewrite(logIn(dir), { inPlace: true, config });
    expect(Object.keys(before)).toEqual(expect.arrayContaining(['0 a', '0 l']));
    expect(await stateAfterRestart(dir, settings)).toEqual(before);
  });

  test('stop a rewrite that needs one that is disabled', async () => {
    const options = { output: join(scratchDir(), 'out'), config: configFile('rename-command SET ""') };
    await expect(rewrite(logFile('INCR a'), options)).rejects.toThrow('needs SET');
  });
});

describe('settings', () => {
  test.runIf(hasRedis()).each([0, 16_000])(
    'hll-sparse-max-bytes %i gives the bytes that the server has',
    async (limit) => {
      const config = configFile(`hll-sparse-max-bytes ${limit}`);
      const dir = await logged({ include: config }, [['PFADD', 'h', ...manyElements(limit ? 3000 : 1000)]]);
      const redis = await startRedis({ include: config, appendonly: 'yes', dir: copyOf(dir) });
      const expected = await redis.call('DEBUG', 'DIGEST');
      expect(await digest(logIn(dir), { config })).toBe(expected);
      expect(await digest(logIn(dir))).not.toBe(expected);
    },
  );

  test.runIf(hasServer('redis-8.8')).each(['yes', 'no'])(
    'stream-idmp-* outlast a rewrite, with aof-use-rdb-preamble %s',
    async (preamble) => {
      const config = configFile('stream-idmp-maxsize 2', 'stream-idmp-duration 86400');
      const settings = { server: 'redis-8.8', include: config, 'aof-use-rdb-preamble': preamble };
      const dir = await logged(settings, [
        ...['a', 'b', 'c', 'a', 'c'].map((id) => `XADD s IDMP p ${id} * f v`),
        'XADD plain 1-1 f v',
        'XADD defaults 1-1 f v',
        'XCFGSET defaults IDMP-DURATION 100 IDMP-MAXSIZE 100',
      ]);
      const before = await stateAfterRestart(dir, settings);
      await rewrite(logIn(dir), { inPlace: true, config });
      expect(before['0 s'].value.entries).toHaveLength(4);
      expect(await stateAfterRestart(dir, settings)).toEqual(before);
    },
  );

  test.each([
    ['hll-sparse-max-bytes', [['PFADD', 'h', ...manyElements(1000)]]],
    ['stream-idmp-maxsize', ['XADD s IDMP p i 1-1 f v']],
    ['stream-node-max-entries', ['XADD s MAXLEN ~ 5 1-1 f v']],
    ['zset-max-listpack-entries', ['ZADD z -0 m']],
  ])('a result that depends on %s draws a warning, unless that is given', async (setting, commands) => {
    const log = logFile(...commands);
    expect(await warningsOf(log)).toEqual([expect.stringMatching(`--config.*${setting}`)]);
    expect(await warningsOf(log, { config: configFile() })).toEqual([]);
  });

  test('an ordinary log draws none', async () => {
    const log = logFile(['PFADD', 'h', ...manyElements(200)], 'XADD s MAXLEN = 5 1-1 f v', 'ZADD z 0 m', [
      'SADD',
      'set',
      ...manyElements(600),
    ]);
    expect(await warningsOf(log)).toEqual([]);
  });

  test('an ENTRIESREAD that servers treat differently draws a warning', async () => {
    const log = logFile('XGROUP CREATE s g 0 MKSTREAM ENTRIESREAD 5');
    expect(await warningsOf(log)).toEqual([expect.stringContaining('ENTRIESREAD')]);
  });

  test('serve replays with them, and its own settings overrule the file', async () => {
    const config = configFile('rename-command HSET put', 'hash-max-ziplist-entries 1', 'zset-max-listpack-entries 1');
    const settings = { 'zset-max-listpack-entries': 5 };
    const server = await startServer(logFile('put h a 1 b 2', 'ZADD z 1 a 2 b'), { port: 0, config, settings });
    onTestFinished(() => server.close());
    const { call } = await connect(server.port);
    expect([await call('OBJECT', 'ENCODING', 'h'), await call('OBJECT', 'ENCODING', 'z')]).toEqual([
      'hashtable',
      'listpack',
    ]);
  });
});
