const end = (random) => random.pick(['LEFT', 'right']);
const index = (random) => (random.oneIn(40) ? 'x' : random.between(-12, 12));
const elements = (random) => random.some(1, random.oneIn(20) ? 200 : 4, () => random.element());

const WRITES = [
  (random, key) => ['LPUSH', key, ...elements(random)],
  (random, key) => ['RPUSH', key, ...elements(random)],
  (random, key) => [random.pick(['LPUSH', 'RPUSH', 'LPUSHX', 'RPUSHX']), key, ...elements(random)],
  (random, key) => [random.pick(['LPOP', 'RPOP']), key, ...random.maybe(random.pick([-1, 0, 1, 2, 5, 70]))],
  (random, key) => ['LSET', key, index(random), random.element()],
  (random, key) => [
    'LINSERT',
    key,
    random.pick(['BEFORE', 'after', 'AFTER', 'at']),
    random.element(),
    random.element(),
  ],
  (random, key) => ['LREM', key, random.between(-2, 2), random.element()],
  (random, key) => ['LTRIM', key, random.between(0, 3), random.oneIn(4) ? index(random) : random.between(-4, -1)],
  (random, key) => ['RPOPLPUSH', key, random.key('list')],
  (random, key) => ['LMOVE', key, random.key('list'), end(random), end(random)],
  (random, key) => ['LMPOP', 2, key, random.key('list'), end(random), ...random.maybe('COUNT', random.between(0, 5))],
];

const READS = [
  (_random, key) => ['LLEN', key],
  (random, key) => ['LINDEX', key, index(random)],
  (random, key) => ['LRANGE', key, index(random), index(random)],
  (random, key) => [
    'LPOS',
    key,
    random.element(),
    ...random.maybe('RANK', random.between(-3, 3)),
    ...random.maybe('COUNT', random.between(-1, 3)),
    ...random.maybe('MAXLEN', random.between(-1, 60)),
  ],
];

/** The blocking commands are left out: they would hold up a pipeline. */
export default function lists(random) {
  return random.pick(random.oneIn(4) ? READS : WRITES)(random, random.key('list'));
}
