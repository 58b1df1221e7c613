const SCORES = [
  'inf',
  '-inf',
  '+inf',
  '0.1',
  '1e-7',
  '63.53735',
  '1e20',
  '0x1p4',
  '4503599627370497',
  '-.5',
  'nan',
  'x',
];

function score(random) {
  if (random.oneIn(30)) return random.pick(SCORES);
  return String(random.oneIn(2) ? random.between(-5, 20) : random.between(-5000, 20000) / 1000);
}

const member = (random) => (random.oneIn(20) ? random.element() : `m${random.below(random.pick([20, 400]))}`);
const scoreBound = (random) => random.pick(['', '', '(']) + (random.oneIn(5) ? random.pick(SCORES) : score(random));
const lexBound = (random) =>
  random.oneIn(4) ? random.pick(['-', '+', 'm']) : random.pick(['[', '(']) + member(random);
const rank = (random) => random.between(-30, 30);
const limit = (random) => random.maybe('LIMIT', random.below(8), random.between(-1, 10));

/** Lexical ranges mean nothing among mixed scores, so these keys only ever get one. */
const lexKey = (random) => `lex:${random.below(2)}`;

function range(random) {
  const direction = random.maybe('REV');
  return random.pick([
    [random.key('zset'), rank(random), rank(random), ...direction],
    [random.key('zset'), scoreBound(random), scoreBound(random), 'BYSCORE', ...direction, ...limit(random)],
    [lexKey(random), lexBound(random), lexBound(random), 'BYLEX', ...direction, ...limit(random)],
  ]);
}

function operands(random, { weighted }) {
  const keys = random.some(1, 4, () => random.key(random.oneIn(6) ? 'set' : 'zset'));
  const weights = random.maybe('WEIGHTS', ...keys.map(() => random.pick(['1', '2', '0.3', '1.5', 'inf'])));
  const aggregate = random.maybe('AGGREGATE', random.pick(['SUM', 'MIN', 'MAX']));
  return [keys.length, ...keys, ...(weighted || random.oneIn(20) ? [...weights, ...aggregate] : [])];
}

function add(random, key) {
  const options = random.oneIn(2) ? [] : random.some(1, 2, () => random.pick(['NX', 'XX', 'GT', 'LT', 'CH', 'INCR']));
  const most = options.includes('INCR') ? 1 : random.pick([1, 3, 10, 10, 150]);
  return ['ZADD', key, ...options, ...random.some(1, most, () => [score(random), member(random)])];
}

const COMMANDS = [
  ...Array(10).fill(add),
  (random, key) => ['ZADD', key, ...random.some(100, 300, () => [random.below(20), `m${random.below(400)}`])],
  (random) => ['ZADD', lexKey(random), ...random.some(1, 60, () => [0, member(random)])],
  (random, key) => ['ZINCRBY', key, score(random), member(random)],
  (random, key) => [random.pick(['ZREM', 'ZMSCORE']), key, ...random.some(1, 5, () => member(random))],
  (random, key) => [random.pick(['ZSCORE', 'ZRANK', 'ZREVRANK']), key, member(random)],
  (random, key) =>
    random.pick([
      ['ZCARD', key],
      ['DEL', key],
      ['ZRANDMEMBER', key, 1000, 'WITHSCORES'],
    ]),
  (random, key) => [random.pick(['ZREMRANGEBYRANK', 'ZREVRANGE']), key, rank(random), rank(random)],
  (random, key) => [random.pick(['ZREMRANGEBYSCORE', 'ZCOUNT']), key, scoreBound(random), scoreBound(random)],
  (random) => [random.pick(['ZREMRANGEBYLEX', 'ZLEXCOUNT']), lexKey(random), lexBound(random), lexBound(random)],
  (random, key) => [
    random.pick(['ZRANGEBYSCORE', 'ZREVRANGEBYSCORE']),
    ...[key, scoreBound(random), scoreBound(random), ...limit(random), ...random.maybe('WITHSCORES')],
  ],
  (random) => [
    random.pick(['ZRANGEBYLEX', 'ZREVRANGEBYLEX']),
    ...[lexKey(random), lexBound(random), lexBound(random), ...limit(random)],
  ],
  (random) => ['ZRANGE', ...range(random), ...random.maybe('WITHSCORES')],
  (random, key) => ['ZRANGESTORE', key, ...range(random)],
  (random, key) => [random.pick(['ZPOPMIN', 'ZPOPMAX']), key, ...random.maybe(random.between(-1, 5))],
  (random, key) => [
    'ZMPOP',
    2,
    key,
    random.key('zset'),
    random.pick(['MIN', 'MAX']),
    ...random.maybe('COUNT', random.below(4)),
  ],
  (random, key) => [random.pick(['ZUNIONSTORE', 'ZINTERSTORE']), key, ...operands(random, { weighted: true })],
  (random) => [random.pick(['ZUNION', 'ZINTER']), ...operands(random, { weighted: true }), 'WITHSCORES'],
  (random, key) => [...random.pick([['ZDIFFSTORE', key], ['ZDIFF']]), ...operands(random, { weighted: false })],
  (random) => ['ZINTERCARD', ...operands(random, { weighted: false }), ...random.maybe('LIMIT', random.between(-1, 5))],
];

export default function sortedSets(random) {
  return random.pick(COMMANDS)(random, random.key('zset'));
}
