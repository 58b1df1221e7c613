import { hasRedis } from '../real-redis.js';

/** Two of the keys get nothing long, so that they stay listpacks until they have too many fields. */
function text(random, key) {
  const element = random.element();
  return /[01]$/.test(key) ? element.slice(0, 64) : element;
}

const field = (random, key) => (random.oneIn(2) ? `e${random.below(8)}` : text(random, key));
const fields = (random, key) => random.some(1, 4, () => field(random, key));

function pairs(random, key) {
  if (random.oneIn(60)) return random.some(1, 400, () => [`f${random.below(2000)}`, random.below(100)]);
  return random.some(1, 4, () => [field(random, key), text(random, key)]);
}

function clause(words, wordsPerField = 1) {
  return ['FIELDS', words.length / wordsPerField, ...words];
}

const time = (random) => (random.oneIn(10) ? 1000 : random.futureTime());
const condition = (random) => random.maybe(random.pick(['NX', 'XX', 'GT', 'LT']));
const expiry = (random, timeless) => random.pick([[], [timeless], ['PXAT', time(random)], ['EXAT', 4102444800]]);

const WRITES = [
  (random, key) => ['HSET', key, ...pairs(random, key)],
  (random, key) => [random.pick(['HSET', 'HMSET']), key, ...pairs(random, key), ...(random.oneIn(20) ? ['odd'] : [])],
  (random, key) => ['HSETNX', key, field(random, key), text(random, key)],
  (random, key) => ['HDEL', key, ...random.some(1, 8, () => field(random, key))],
  (random, key) => ['HINCRBY', key, field(random, key), random.oneIn(3) ? random.element() : random.between(-9, 9)],
  (random, key) => ['HINCRBYFLOAT', key, field(random, key), random.pick(['0.1', '-2.5', '3e2', '7', 'x'])],
];

const READS = [
  (random, key) => [random.pick(['HGET', 'HEXISTS', 'HSTRLEN']), key, field(random, key)],
  (random, key) => ['HMGET', key, ...fields(random, key)],
  (random, key) => [random.pick(['HLEN', 'HKEYS', 'HVALS', 'HGETALL']), key],
];

if (hasRedis('7.4')) {
  WRITES.push(
    (random, key) => ['HPEXPIREAT', key, time(random), ...condition(random), ...clause(fields(random, key))],
    (random, key) => [
      'HEXPIREAT',
      key,
      4102444800 + random.below(3),
      ...condition(random),
      ...clause(fields(random, key)),
    ],
    (random, key) => ['HPERSIST', key, ...clause(fields(random, key))],
  );
  READS.push((random, key) => [random.pick(['HEXPIRETIME', 'HPEXPIRETIME']), key, ...clause(fields(random, key))]);
}

if (hasRedis('8.0')) {
  WRITES.push(
    (random, key) => [
      'HSETEX',
      key,
      ...random.maybe(random.pick(['FNX', 'FXX'])),
      ...expiry(random, 'KEEPTTL'),
      ...clause(pairs(random, key), 2),
    ],
    (random, key) => ['HGETEX', key, ...expiry(random, 'PERSIST'), ...clause(fields(random, key))],
    (random, key) => ['HGETDEL', key, ...clause(fields(random, key))],
  );
}

export default function hashes(random) {
  return random.pick(random.oneIn(4) ? READS : WRITES)(random, random.key('hash'));
}
