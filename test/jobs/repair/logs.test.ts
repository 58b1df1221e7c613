import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { digest, verify } from '../../../src/index.js';
import { runCli } from '../../support/cli.js';
import { copyOfFixture, fixture, logBytes, scratchFile, snapshotBytes } from '../../support/files.js';
import { hasRedis, hasServer } from '../../support/real-redis.js';
import { scratchDir } from '../../support/scratch.js';
import { startRedis } from '../../support/start-redis.js';
import { keysIn, named, repairBytes, repairPath, salvageBytes, zeroed } from './support.js';

const HOLE = Buffer.alloc(40);
const log = (...pieces) => Buffer.concat(pieces.map((piece) => (Buffer.isBuffer(piece) ? piece : logBytes(piece))));
const sets = (...keys) => logBytes(...keys.map((key) => `SET ${key} 1`));
const salvagedKeys = async (bytes) => keysIn((await salvageBytes(bytes)).output);

test.each(['redis-2.6/history.aof', 'redis-4.0/preamble.aof', 'redis-7.4/history', 'valkey-9.1/preamble'])(
  '%s keeps its data',
  async (name) => {
    const { output, intact } = await repairPath(fixture(name));
    expect(intact).toBe(true);
    expect(await digest(output)).toBe(await digest(fixture(name)));
  },
);

test('a log that is cut anywhere keeps whole commands and whole transactions', async () => {
  const [first, transaction] = [sets('a'), log('MULTI', 'SET b 1', 'SET c 1', 'EXEC')];
  for (let length = 1; length < transaction.length; length += 5) {
    const { output, lost } = await salvageBytes(log(first, transaction.subarray(0, length)));
    expect(readFileSync(output)).toEqual(first);
    expect([lost[0].offset, lost.reduce((total, range) => total + range.length, 0)]).toEqual([first.length, length]);
  }
});

test.runIf(hasRedis()).each([
  ['in zeros', log(sets('a'), Buffer.alloc(4096))],
  ['inside a transaction', log(sets('a'), 'MULTI', 'SET b 1')],
  ['in zeros inside a transaction', log(sets('a'), 'MULTI', 'SET b 1', HOLE)],
])('a real server loads the repair of a log that ends %s', async (_, bytes) => {
  const dir = scratchDir();
  await repairBytes(bytes, { output: join(dir, 'appendonly.aof') });
  const server = await startRedis({ dir, appendonly: 'yes', 'aof-load-truncated': 'no' });
  expect(await server.call('KEYS', '*')).toEqual(['a']);
});

const raw = (text) => Buffer.from(text, 'latin1');

describe('what a server passes over', () => {
  const FLAWED = [
    ['a MULTI inside a transaction', ['MULTI', 'SET b 1', 'MULTI', 'SET c 1', 'EXEC'], 'abcd'],
    ['a second EXEC', ['MULTI', 'SET b 1', 'EXEC', 'EXEC'], 'abd'],
    ['a stray DISCARD', ['DISCARD'], 'ad'],
    ['spare arguments', ['MULTI x', 'INCR b x', 'EXEC x'], 'abd'],
    ['too few arguments', ['DEL'], 'ad'],
    ['a SELECT of no database', ['SELECT x'], 'ad'],
    ['other bytes than CRLF after a word', [raw('*3\r\n$3\r\nSETxx$1\r\nb\r\n$1\r\n1\0\n')], 'abd'],
    ['other bytes than CR after a length', [raw('*3 \n$3\nSET\r\n$+1\r\nb\r\n$1x\n1\r\n')], 'abd'],
    ['an annotation that is not text', [raw('#\xff\x01\r\n')], 'ad'],
  ];
  const flawed = (pieces) => log(sets('a'), ...pieces, sets('d'));

  test.each(FLAWED)('%s costs no key, and is reported', async (_, pieces, keys) => {
    const { output, intact } = await repairBytes(flawed(pieces));
    expect(await keysIn(output)).toEqual([...keys].map((key) => `0 ${key}`));
    expect([intact, (await verify(output)).ok]).toEqual([false, true]);
  });

  test.runIf(hasServer('redis-7.4'))('gives the same data as on a real server', async () => {
    const dir = scratchDir();
    const bytes = log(...FLAWED.flatMap(([, pieces], db) => [`SELECT ${db}`, flawed(pieces)]));
    writeFileSync(join(dir, 'appendonly.aof'), bytes);
    const server = await startRedis({ server: 'redis-7.4', dir, appendonly: 'yes' });
    expect(await digest((await repairBytes(bytes)).output)).toBe(await server.call('DEBUG', 'DIGEST'));
  });

  test('a value whose end is zeroed is left out alone', async () => {
    const holder = logBytes('SET b something');
    const { output, lost, doubts } = await repairBytes(flawed([zeroed(holder, holder.length - 5, holder.length)]));
    expect([await keysIn(output), named(lost), named(doubts)]).toEqual([['0 a', '0 d'], ['0 b'], ['0 d']]);
  });
});

describe('what cannot be replayed', () => {
  test.each([
    ['a vector set', 'VADD v VALUES 2 1 0 x'],
    ['a module', '_FT.CREATE index'],
    ['Valkey', 'CLUSTER SYNCSLOTS FINISH STATE success NAME x'],
    ['KeyDB', 'PEXPIREMEMBERAT s m 4102444800000'],
    ['an active replica of KeyDB', ['RREPLAY', 'uuid', sets('c').toString(), '0']],
  ])('a command of %s is kept', async (_, command) => {
    const bytes = log(sets('a'), logBytes(command), sets('b'));
    const { output, intact } = await repairBytes(bytes);
    expect([readFileSync(output).equals(bytes), intact]).toEqual([true, true]);
  });

  test('an unknown command is kept and reported, unless the configuration explains it', async () => {
    const bytes = log('PUT a 1', 'PUT b 1', sets('c'));
    const { output, lost, doubts } = await repairBytes(bytes);
    expect([readFileSync(output).equals(bytes), lost]).toEqual([true, []]);
    expect(doubts).toMatchObject([{ reason: 'unknown-command', message: expect.stringContaining('PUT') }]);
    expect((await repairBytes(bytes, { config: scratchFile('rename-command SET PUT\n') })).intact).toBe(true);
  });

  test('a name that is not text is damage', async () => {
    expect(await salvagedKeys(log(sets('a'), logBytes(['S\0T', 'x', '1']), sets('b')))).toEqual(['0 a', '0 b']);
  });
});

describe('a follower’s log', () => {
  const position = (offset) => raw(`#REPLID:abc\r\n#OFFSET:${offset}\r\n`);

  test('keeps the annotations next to damage, and loses its position', async () => {
    const time = raw('#TS:1700000000\r\n');
    const { output } = await salvageBytes(
      log(sets('a'), HOLE, position(1), 'SET x 1', time, 'EXEC', sets('b'), position(2)),
    );
    const unknown = raw('#REPLID:?\r\n#OFFSET:0\r\n');
    expect(readFileSync(output)).toEqual(log(sets('a'), position(1), time, sets('b'), position(2), unknown));
  });

  test('keeps its position when only its tail is cut off', async () => {
    const whole = log(sets('a'), position(1));
    expect(readFileSync((await repairBytes(log(whole, 'MULTI', sets('b')))).output)).toEqual(whole);
  });
});

describe('salvage', () => {
  test('names the broken command’s key, and doubts what follows', async () => {
    const broken = logBytes('SET b something').subarray(0, -5);
    const { output, lost, doubts } = await salvageBytes(log(sets('a'), broken, HOLE, 'INCR b', 'SELECT 1', 'SET c 1'));
    expect(await keysIn(output)).toEqual(['0 a', '0 b', '1 c']);
    expect(lost).toMatchObject([{ offset: sets('a').length, length: broken.length + HOLE.length }]);
    expect(named(lost)).toEqual(['0 b']);
    expect([named(doubts, 'after-loss'), named(doubts, 'database')]).toEqual([['0 b', '1 c'], ['0 b']]);
  });

  test.each([
    ['its MULTI', [HOLE, 'SET x 1', 'EXEC']],
    ['its EXEC', ['MULTI', 'SET x 1', HOLE]],
    ['its middle', ['MULTI', 'SET x 1', HOLE, 'SET y 1', 'EXEC']],
    ['two parts', ['MULTI', 'SET x 1', HOLE, 'SET y 1', HOLE, 'SET z 1', 'EXEC']],
    ['three parts', ['MULTI', HOLE, 'SET w 1', HOLE, 'SET x 1', HOLE, 'SET y 1', HOLE, 'EXEC']],
    ['its MULTI and a later part', [HOLE, 'SET y 1', HOLE, 'SET z 1', 'EXEC']],
  ])('drops a transaction that lost %s', async (_, pieces) => {
    expect(await salvagedKeys(log(sets('a'), ...pieces, sets('b')))).toEqual(['0 a', '0 b']);
  });

  test('doubts the commands before an EXEC that has no MULTI', async () => {
    const whole = log('MULTI', sets('a'), 'EXEC');
    const { doubts } = await salvageBytes(log(whole, sets('b'), 'EXEC'));
    expect(doubts).toMatchObject([{ reason: 'transaction', offset: whole.length, length: sets('b').length }]);
  });

  test('keeps the SELECT of a transaction that it drops', async () => {
    expect(await salvagedKeys(log(sets('a'), HOLE, 'SELECT 2', 'SET x 1', 'EXEC', sets('b')))).toEqual(['0 a', '2 b']);
  });

  test('goes on after a length that claims the rest of the file', async () => {
    const inflated = Buffer.from('*3\r\n$3\r\nSET\r\n$1\r\nx\r\n$99999\r\nvalue\r\n');
    expect(await salvagedKeys(log(sets('a'), inflated, sets('b', 'c')))).toEqual(['0 a', '0 b', '0 c']);
  });

  test.each([
    ['commands', '', ''],
    ['commands amid text', 'some text ', ' and more'],
  ])('takes nothing from a value that holds %s', async (_, before, after) => {
    const holder = logBytes(['SET', 'holder', before + sets('ghost1', 'ghost2', 'ghost3').toString() + after]);
    for (let at = 0; at < holder.length; at += 7) {
      const damaged = log(sets('a'), zeroed(holder, 0, at + 1), sets('b'));
      expect(await salvagedKeys(damaged), `zeros to ${at}`).toEqual(['0 a', '0 b']);
      const tail = log(sets('a'), zeroed(holder, at, holder.length), sets('b'));
      expect(await salvagedKeys(tail), `zeros from ${at}`).toEqual(['0 a', '0 b']);
      expect(await salvagedKeys(log(sets('a'), holder.subarray(0, at))), `cut at ${at}`).toEqual(['0 a']);
    }
  });

  test('finds the commands after a preamble that lost its end', async () => {
    const preamble = snapshotBytes(
      'REDIS0009',
      0xfa,
      'aof-preamble',
      0xc0,
      1,
      0,
      'first',
      'value',
      0,
      'second',
      'value',
    );
    const bytes = zeroed(log(preamble, sets('a', 'b')), preamble.length - 22, preamble.length + 5);
    expect(await salvagedKeys(bytes)).toEqual(['0 b', '0 first']);
    expect(await keysIn((await repairBytes(bytes)).output)).toEqual(['0 first']);
  });

  test('takes no commands from a value in a preamble that is cut off', async () => {
    const inner = sets('x', 'y').toString();
    const preamble = snapshotBytes('REDIS0009', 0xfa, 'aof-preamble', 0xc0, 1, 0, 'first', 'value', 0, 'queue', inner);
    expect(await salvagedKeys(preamble.subarray(0, -15))).toEqual(['0 first']);
  });

  test('owns up to what follows a snapshot that does not say that it is a preamble', async () => {
    const bytes = log(snapshotBytes('REDIS0009', 0, 'first', 'value'), HOLE, sets('a'), sets('b').subarray(0, 9));
    expect((await repairBytes(bytes)).intact).toBe(false);
    expect(await salvagedKeys(bytes)).toEqual(['0 a', '0 first']);
  });

  test('reads a log that lost its beginning', async () => {
    expect(await salvagedKeys(zeroed(sets('a', 'b'), 0, 9))).toEqual(['0 b']);
  });
});

describe('a multi-part log', () => {
  function directory(second = sets('b')) {
    const dir = scratchDir();
    const parts = {
      'shop.aof.1.base.rdb': snapshotBytes('REDIS0010', 0, 'base', 'value'),
      'shop.aof.1.incr.aof': log('SELECT 1', sets('a'), second),
      'shop.aof.2.incr.aof': sets('c'),
    };
    const lines = Object.keys(parts).map(
      (name) => `file ${name} seq ${name.split('.')[2]} type ${name.split('.')[3][0]}\n`,
    );
    for (const [name, content] of Object.entries({ ...parts, 'shop.aof.manifest': lines.join('') }))
      writeFileSync(join(dir, name), content);
    return dir;
  }

  test('stops at a damaged part that is not the last, unless it is salvaged', async () => {
    const dir = directory(sets('b').subarray(0, -4));
    const { output, lost } = await repairPath(dir);
    expect(await keysIn(output)).toEqual(['0 base', '1 a']);
    expect(lost.map(({ reason }) => reason)).toEqual(['truncated', 'after-damage']);
    expect(await keysIn((await repairPath(dir, { salvage: true })).output)).toEqual(['0 base', '0 c', '1 a']);
  });

  test('keeps its base apart from its history', async () => {
    const { output } = await repairPath(directory(HOLE), { salvage: true });
    expect(await keysIn(join(output, 'shop.aof.1.base.rdb'))).toEqual(['0 base']);
    expect(await keysIn(join(output, 'shop.aof.1.incr.aof'))).toEqual(['0 c', '1 a']);
  });

  test('keeps the manifest’s offsets only if nothing is lost', async () => {
    const manifestOf = async (dir) => {
      const path = join(dir, 'shop.aof.manifest');
      const text = readFileSync(path, 'utf8').replace('1 type i', '$& startoffset 10 endoffset 60');
      writeFileSync(path, text.replace('2 type i', '$& startoffset 60 endoffset 90'));
      return readFileSync(join((await repairPath(dir)).output, 'shop.aof.manifest'), 'utf8');
    };
    expect(await manifestOf(directory())).toContain('startoffset 10 endoffset 90');
    expect(await manifestOf(directory(HOLE))).not.toContain('offset');
  });

  test('can do without a part', async () => {
    const dir = directory();
    rmSync(join(dir, 'shop.aof.1.incr.aof'));
    const { output, lost, doubts } = await repairPath(dir, { salvage: true });
    expect(await keysIn(output)).toEqual(['0 base', '0 c']);
    expect(lost).toMatchObject([{ reason: 'missing', file: join(dir, 'shop.aof.1.incr.aof') }]);
    expect(named(doubts, 'after-loss')).toEqual(['0 c']);
  });

  test.each([
    ['lost', (path) => rmSync(path)],
    ['zeroed', (path) => writeFileSync(path, HOLE)],
    ['cut after a line', (path) => writeFileSync(path, 'file shop.aof.1.base.rdb seq 1 type b\n')],
    ['misspelt', (path) => writeFileSync(path, readFileSync(path, 'utf8').replace('2.incr', '2.inxr'))],
  ])('is put together by its names when its manifest is %s', async (_, damage) => {
    const dir = directory();
    damage(join(dir, 'shop.aof.manifest'));
    const { output, lost, doubts } = await repairPath(dir);
    expect(await keysIn(output)).toEqual(['0 base', '0 c', '1 a', '1 b']);
    expect([lost, doubts.map(({ reason }) => reason)]).toEqual([[], ['manifest']]);
    expect(readdirSync(output)).toContain('shop.aof.manifest');
    expect((await verify(output)).ok).toBe(true);
    await expect(repairPath(dir, { output: dir, force: true })).rejects.toThrow("the source's own directory");
  });

  test.runIf(hasRedis())('is repaired into one that a real server loads', async () => {
    const dir = scratchDir();
    await repairPath(directory(HOLE), { output: join(dir, 'appendonlydir'), salvage: true });
    const server = await startRedis({ dir, appendonly: 'yes', appendfilename: 'shop.aof', 'aof-load-truncated': 'no' });
    expect((await server.call('KEYS', '*')).sort()).toEqual(['base', 'c']);
  });
});

describe('the command', () => {
  test('is what a failed verify suggests, and exits 0 once it has written', () => {
    const dir = copyOfFixture('shop/appendonlydir');
    writeFileSync(join(dir, 'appendonly.aof.1.incr.aof'), HOLE, { flag: 'a' });
    expect(runCli(['verify', dir]).stderr).toContain(`redis-tool repair ${dir} -o`);
    const { status, stdout } = runCli(['repair', dir, '-o', join(scratchDir(), 'out'), '--json']);
    expect(status).toBe(0);
    expect(JSON.parse(stdout)).toMatchObject({ intact: false, lost: [{ length: HOLE.length }] });
  });

  test('exits 2 and writes nothing when nothing can be saved', () => {
    const output = join(scratchDir(), 'out');
    expect(runCli(['repair', scratchFile('not Redis'), '-o', output, '--salvage']).status).toBe(2);
    expect(existsSync(output)).toBe(false);
  });
});
