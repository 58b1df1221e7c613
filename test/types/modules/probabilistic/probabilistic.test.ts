import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { INT64_MIN } from '../../../../src/base/numbers/integers.js';
import { nearestLog } from '../../../../src/base/numbers/logarithm.js';
import { Slice } from '../../../../src/base/slice.js';
import { ReplyReader } from '../../../../src/encoding/resp/reply-reader.js';
import { BLOOM_TYPE } from '../../../../src/types/modules/bloom/type.js';
import { CMS_TYPE } from '../../../../src/types/modules/cms/type.js';
import { CUCKOO_TYPE } from '../../../../src/types/modules/cuckoo/type.js';
import { TDIGEST_TYPE } from '../../../../src/types/modules/tdigest/type.js';
import { TOPK_TYPE } from '../../../../src/types/modules/topk/type.js';
import { runCli } from '../../../support/cli.js';
import { fixture, logFile, scratchFile, snapshotFile } from '../../../support/files.js';
import { engineClient } from '../../../support/test-engine.js';
import {
  bytesOfFields,
  changesBetween,
  expectProbes,
  fieldsOf,
  fuzzReader,
  loadFields,
  outputsOf,
  served,
  succeed,
  valuesOf,
} from './support.js';

const file = (name, part) => fixture(`modules/${name}/${part}`);
const unsigned = (...values) => values.map((value) => ['unsigned', value]);

function* repliesIn(name) {
  const reader = new ReplyReader(gunzipSync(readFileSync(file('bloom', name))));
  for (let reply = reader.next(); reply; reply = reader.next()) yield reply;
}

describe.each(['bloom', 'topk', 'tdigest'])('the %s fixtures', (name) => {
  const [log, snapshot, probes] = ['history.aof', 'dump.rdb', 'probes.jsonl'].map((part) => file(name, part));

  test("give the server's answers, as they are and after each job", async () => {
    for (const source of [snapshot, log, ...(await outputsOf(log, snapshot))]) {
      await expectProbes(await served(source), readFileSync(probes), source);
    }
  });

  test('are the same after a replay, or where that is left to chance after a restart', () => {
    succeed('diff', snapshot, name === 'topk' ? file(name, 'after-restart.rdb') : log);
  });
});

test.each([2, 3])('random commands get the replies that RedisBloom 8.8 gave in RESP%i', (protocol) => {
  const ours = engineClient();
  ours.client.reply.protocol = protocol;
  const replies = [...repliesIn(`random-replies-${protocol}.resp.gz`)];
  const commands = [...repliesIn('random-commands.resp.gz')].map(({ items }) => items.map(({ bytes }) => bytes));
  expect([commands.length > 1000, replies.length]).toEqual([true, commands.length]);
  commands.forEach((command, index) => {
    const reply = ours.send(command);
    // For the rank of a digest's only value, the server casts NaN to an integer.
    if (/RANK$/.test(command[0]) && replies[index].items?.some(({ value }) => value === INT64_MIN)) return;
    expect(reply, `command ${index}: ${command.join(' ').slice(0, 200)}`).toEqual(replies[index]);
  });
});

test.each([
  [0.0015, -6.502290170873972],
  [0.0056, -5.184988681241033],
  [0.5, -Math.LN2],
  [5e-324, -744.4400719213812],
])("the logarithm of %d is glibc's", (value, log) => expect(nearestLog(value)).toBe(log));

describe('a replay', () => {
  const warningsOf = (...records) => succeed('keys', logFile(...records)).stderr;

  test('warns of a Top-K only once chance has had a part', () => {
    expect(warningsOf('TOPK.RESERVE t 2 1 1 0.9', 'TOPK.ADD t a a')).toBe('');
    expect(warningsOf('TOPK.RESERVE t 2 1 1 0.9', 'TOPK.ADD t a b')).toMatch(/lowers counts at random/);
  });

  test("lowers a Top-K's counts about as often as its decay says", () => {
    const ours = engineClient();
    ours.call('TOPK.RESERVE', 't', 3, 1, 1, 0.999);
    ours.call('TOPK.INCRBY', 't', 'old', 3000, 'new', 10_000);
    // Each unit lowers the count c with the probability 0.999^c, so 0.999^-c falls by about 0.001 a unit.
    const expected = -Math.log(0.999 ** -3000 - 10) / Math.log(0.999);
    expect(Math.abs(ours.call('TOPK.COUNT', 't', 'old')[0] - expected)).toBeLessThan(80);
  });

  test('warns that queries may have changed a t-digest', () => {
    expect(warningsOf('TDIGEST.CREATE t', 'TDIGEST.ADD t 1 2', 'TDIGEST.ADD t 3')).toMatch(
      /queries and saves compress/,
    );
  });

  test('warns of a cuckoo filter whose chunks were not logged', () => {
    const ours = engineClient();
    ours.call('CF.ADD', 'c', 'a');
    const [header, data] = [0, 1].map((cursor) => ['CF.LOADCHUNK', 'c', ...ours.call('CF.SCANDUMP', 'c', cursor)]);
    expect(warningsOf(header)).toMatch(/logs the header but not the data/);
    expect(warningsOf(header, data)).toBe('');
  });

  test('takes defaults from the configuration, and else says what it assumed', () => {
    const log = logFile('BF.ADD b x', 'CF.ADD c x');
    const config = scratchFile('bf-initial-size 7\nbf-error-rate 0.1\ncf-bucket-size 4\n', 'redis.conf');
    const content = (key) => JSON.parse(succeed('get', log, key, '--json', '--config', config).stdout).value.content;
    expect(content('b').filters).toMatchObject([{ capacity: 7, errorRate: 0.05 }]);
    expect(content('c').bucketSize).toBe(4);
    expect(succeed('keys', log).stderr).toMatch(/assumed: bf-initial-size 100, bf-error-rate 0.01/);
  });

  test('stops at a sketch that cannot be held, where passing over the command would lose the key', () => {
    const { status, stderr } = runCli(['keys', logFile('CMS.INITBYDIM s 1000000000 1000')]);
    expect([status, stderr]).toEqual([2, expect.stringMatching(/more than 4 GiB/)]);
  });
});

test('a t-digest of one value still has it after being saved', () => {
  const ours = engineClient();
  ours.call('TDIGEST.CREATE', 't');
  ours.call('TDIGEST.ADD', 't', 7);
  ours.call('RESTORE', 'copy', 0, ours.call('DUMP', 't'));
  ours.call('TDIGEST.ADD', 'copy', 9);
  expect(ours.call('TDIGEST.TRIMMED_MEAN', 'copy', 0, 1)).toBe('8');
});

describe('older encodings', () => {
  const bitsPerItem = -Math.log(0.01) / 0.480453013918201;
  const filter = (sizes, bytes) => [
    ...unsigned(10),
    ['double', 0.01],
    ...unsigned(7),
    ['double', bitsPerItem],
    ...unsigned(...sizes),
    ['string', Buffer.alloc(bytes)],
    ...unsigned(0),
  ];

  test.each([
    [0, [...unsigned(0, 1), ...filter([], 12)]],
    [1, [...unsigned(0, 1), ...filter([128, 7], 16)]],
    [3, [...unsigned(0, 1, 4), ...filter([128, 7], 16)]],
  ])('a Bloom filter of version %i grows, and is saved in the newest', (encver, fields) => {
    const chain = loadFields(BLOOM_TYPE, fields, encver);
    const items = Array.from({ length: 50 }, (_, i) => Slice.of(`item ${i}`));
    for (const item of items) chain.add(item);
    const saved = loadFields(BLOOM_TYPE, fieldsOf(BLOOM_TYPE, chain));
    expect(saved).toMatchObject({ expansion: 2, hashWidth: encver === 3 ? 64 : 32 });
    expect(saved.filters[1]).toMatchObject({ n2: 8, bits: 256, capacity: 23 });
    expect(items.every((item) => saved.has(item))).toBe(true);
  });

  test('a cuckoo filter of version 3 has the default settings', () => {
    const old = loadFields(CUCKOO_TYPE, [...unsigned(1, 2, 1), ['string', Buffer.of(9, 0, 0, 0)]], 3);
    const same = loadFields(CUCKOO_TYPE, [...unsigned(1, 2, 1, 0, 2, 20, 1, 2), ['string', Buffer.of(9, 0, 0, 0)]]);
    expect(changesBetween(CUCKOO_TYPE, old, same)).toEqual([]);
  });
});

test('verify names the key and the offset of a sketch that claims more than it has', () => {
  const bytes = bytesOfFields(CMS_TYPE, [...unsigned(2 ** 40, 2 ** 10, 0), ['string', Buffer.alloc(8)]]);
  const { status, stdout } = runCli(['verify', snapshotFile('REDIS0011', 7, 'sketch', bytes), '--json']);
  expect(status).toBe(1);
  expect(stdout).toMatch(/8 bytes hold the counters/);
  expect(stdout).toMatch(/"key": "sketch"/);
  expect(stdout).toMatch(/"offset": \d+/);
});

test.each([
  ['bloom', BLOOM_TYPE, ['BF.MADD k a b c', 'BF.DEBUG k', 'BF.SCANDUMP k 0']],
  ['bloom', CUCKOO_TYPE, ['CF.INSERT k ITEMS a a a a a', 'CF.DEL k a', 'CF.COMPACT k', 'CF.SCANDUMP k 0']],
  ['bloom', CMS_TYPE, ['CMS.INCRBY k a 5', 'CMS.MERGE k 1 k', 'CMS.INFO k']],
  ['topk', TOPK_TYPE, ['TOPK.INCRBY k a 500 b 3', 'TOPK.LIST k WITHCOUNT']],
  [
    'tdigest',
    TDIGEST_TYPE,
    ['TDIGEST.QUANTILE k 0 0.5 1', 'TDIGEST.RANK k 1 50', 'TDIGEST.ADD k 1 2', 'TDIGEST.INFO k'],
  ],
])('changed values from the %s fixtures are refused, or work (%#)', async (name, type, commands) => {
  fuzzReader(type, await valuesOf(type, file(name, 'dump.rdb')), commands, 500);
});
