import { Slice } from '../../src/base/slice.js';
import { ByteWriter } from '../../src/cursors/byte-writer.js';
import { buildIntset } from '../../src/encoding/packed/intset.js';
import { ListpackBuilder } from '../../src/encoding/packed/listpack-builder.js';
import { ZiplistBuilder } from '../../src/encoding/packed/ziplist.js';
import { RdbOutput } from '../../src/encoding/rdb/rdb-output.js';
import { rdbBytes } from './files.js';

function written(write) {
  const output = new RdbOutput(new ByteWriter());
  write(output);
  return output.out.toBuffer();
}

const number = (value) => written((output) => output.length(value));
/** An RDB string in its smallest form, and one that is never compressed. */
export const smallest = (content) => written((output) => output.string(Slice.of(content)));
export const plain = (content) => Buffer.concat([number(content.length), Slice.of(content).toBuffer()]);
const double = (value) => Buffer.from(Float64Array.of(value).buffer);
export const int64 = (value) => Buffer.from(BigInt64Array.of(BigInt(value)).buffer);
const intset = (...members) => plain(buildIntset(members, new Slice()).toBuffer());

function packed(builder, elements) {
  for (const element of elements) builder.append(Slice.of(String(element)));
  return builder.finish().toBuffer();
}

export const listpack = (...elements) => packed(new ListpackBuilder(), elements);
export const listpackText = (...elements) => listpack(...elements).toString('latin1');
const ziplist = (...elements) => packed(new ZiplistBuilder(), elements);

const REPETITIVE = 'abc'.repeat(20);
const nodeId = (ms) => plain(Buffer.alloc(16).fill(ms, 7, 8));
const NODES = rdbBytes(
  ...[2, nodeId(1), plain(listpack(2, 1, 1, 'f', 0, 2, 0, 0, 'v', 4, 3, 0, 1, 'gone', 4, 0, 0, 300, 1, 'g', 'w', 6))],
  ...[nodeId(2), smallest(listpack(1, 0, 1, 'f', 0, 2, 0, 0, REPETITIVE, 4))],
  ...[3, 2, 0],
);
const STREAM = rdbBytes(NODES, 1, 0, 1, 1, 4, 0);

/** The type byte and bytes of each kind of value that can come in a batch. */
export const SAMPLE_VALUES = {
  string: [0, plain('text')],
  'long string': [0, plain('x'.repeat(70))],
  digits: [0, plain('77')],
  'small integer': [0, smallest('-5')],
  'shared integer': [0, smallest('300')],
  integer: [0, smallest('70000')],
  'compressed string': [0, smallest(REPETITIVE)],
  set: [2, rdbBytes(3, 'a', smallest('5'), smallest(REPETITIVE))],
  'set of plain names': [2, rdbBytes(4, 'b', 'c', 'b is long enough', 'c is long enough')],
  hash: [4, rdbBytes(3, 'f', smallest('300'), 'g', 'text', 'e', smallest(REPETITIVE))],
  'sorted set': [5, rdbBytes(2, 'a', double(Infinity), smallest(REPETITIVE), double(1.5))],
  'narrow intset': [11, intset(-2, -1, 0, 1)],
  intset: [11, intset(-70_000, 1, 2)],
  'wide intset': [11, intset(-(2 ** 40), 2 ** 40, 2 ** 40 + 1)],
  'packed hash': [16, plain(listpack('a', 5, 'b', -300, 'c', 70_000, 'd', 2 ** 40, 'e', 'x'.repeat(100)))],
  'compressed hash': [16, smallest(listpack('a', REPETITIVE, 'b', REPETITIVE))],
  'packed sorted set': [17, plain(listpack('a', 1, 'b', 1.5))],
  list: [18, rdbBytes(2, 2, plain(listpack('a', 'x'.repeat(130))), 2, smallest(listpack(REPETITIVE)))],
  'packed set': [20, plain(listpack('a', 'b', 'c'))],
  'older hash': [13, plain(ziplist('a', 5, 'b', -100, 'c', 300, 'd', 70_000, 'e', 2 ** 30, 'f', 2 ** 40))],
  'older sorted set': [12, smallest(ziplist(REPETITIVE, 1, 'b', 1.5))],
  'older list': [14, rdbBytes(2, plain(ziplist('x'.repeat(260), 'a')), smallest(ziplist(REPETITIVE)))],
  'older stream': [15, rdbBytes(NODES, 0)],
  stream: [19, STREAM],
  'newer stream': [21, STREAM],
};

const TIME = 4102444800000;
const rawId = (ms, seq) => Buffer.alloc(16).fill(ms, 7, 8).fill(seq, 15, 16);
const pending = (ms, seq) => rdbBytes(rawId(ms, seq), int64(TIME), 1);

/** Two groups, in the form of a generation of streams from 1 to 5. */
function groups(generation) {
  const position = generation > 1 ? [2, 0, 3] : [2, 0];
  const times = generation > 2 ? [int64(TIME), int64(-1)] : [int64(TIME)];
  const [owned, released] = generation > 4 ? [[0], [1, rawId(1, 1)]] : [[1, rawId(1, 1)], []];
  return rdbBytes(
    ...[2, 'g', ...position, 3, pending(1, 0), pending(1, 1), pending(2, 0)],
    ...[2, 'ann', ...times, 2, rawId(1, 0), rawId(2, 0), 'bob', ...times, ...owned, ...released],
    ...['g2', ...position, 0, 0, ...(generation > 4 ? [0] : [])],
  );
}

const COUNTERS = [1, 0, 1, 1, 4];
const IDEMPOTENCE = rdbBytes(number(100), number(100), 0, 7, 2);

/** Those of current servers, and streams with groups. Each has the header under which its type byte means it. */
export const MODERN_VALUES = {
  'packed hash with expiries': [
    25,
    rdbBytes(int64(TIME), plain(listpack('a', 1, TIME, 'b', 'x', TIME + 1, 'c', 'y', 0))),
    'REDIS0012',
  ],
  'hash with expiries': [
    24,
    rdbBytes(int64(TIME), 2, 1, 'a', smallest(REPETITIVE), 0, 'b', smallest('300')),
    'REDIS0012',
  ],
  "Valkey's hash with expiries": [
    22,
    rdbBytes(2, 'a', 'x', int64(TIME), 'b', smallest(REPETITIVE), int64(-1)),
    'VALKEY080',
  ],
  'oldest stream with groups': [15, rdbBytes(NODES, groups(1)), 'REDIS0010'],
  'older stream with groups': [19, rdbBytes(NODES, ...COUNTERS, groups(2)), 'REDIS0010'],
  'stream with groups': [21, rdbBytes(NODES, ...COUNTERS, groups(3)), 'REDIS0011'],
  'stream with idempotence': [26, rdbBytes(NODES, ...COUNTERS, groups(4), IDEMPOTENCE), 'REDIS0013'],
  'stream with a released entry': [27, rdbBytes(NODES, ...COUNTERS, groups(5), IDEMPOTENCE), 'REDIS0014'],
};

/** Keys as Redis 8.8 writes them, half of them integers. */
export function modernKeys(random, count) {
  const values = [
    ...Object.values(MODERN_VALUES).filter(([type]) => type > 23),
    SAMPLE_VALUES.string,
    SAMPLE_VALUES.integer,
  ];
  const named = Array.from({ length: count }, (_, index) => {
    const [type, value] = random.oneIn(900) ? [0, plain('v'.repeat(100_000))] : random.pick(values);
    const name = random.oneIn(2)
      ? `k${index}`
      : String(random.pick([1, -1, 1000, -100_003]) * (index + 1) + (index % 7));
    return [name, rdbBytes(...random.maybe(252, int64(random.futureTime())), type, smallest(name), value)];
  });
  return [...new Map(named).values()];
}

/** Records of all sizes and prefixes, in databases 0 and 1, with some among them that cannot come in a batch. */
export function manyKeys(random, count) {
  const values = Object.values(SAMPLE_VALUES);
  const anyValue = () => {
    if (random.oneIn(3000)) return [0, plain('v'.repeat(random.pick([20_000, 200_000, 300_000])))];
    if (random.oneIn(40)) return [1, rdbBytes(2, 'linked', 'list')];
    return random.oneIn(2) ? random.pick(values) : [0, plain(`${random.below(1e9)}-`.repeat(random.below(60)))];
  };
  return Array.from({ length: count }, (_, index) => {
    const [type, value] = anyValue();
    const padding = random.oneIn(20) ? random.pick([20, 64, 247, 300]) : 0;
    const name = random.oneIn(20) ? String(index) : `${'k'.repeat(padding)}:${String(index).padStart(7, '0')}`;
    return rdbBytes(
      ...(index === count >> 1 ? [254, 1] : []),
      ...(random.oneIn(3) ? [252, int64(random.oneIn(30) ? random.pick([-1, 2 ** 60]) : random.futureTime())] : []),
      ...random.pick([[], [], [], [248, number(random.pick([0, 64, 20_000]))], [249, random.below(256)]]),
      ...[type, random.oneIn(2) ? plain(name) : smallest(name), value],
    );
  });
}
