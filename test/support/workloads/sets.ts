const keys = (random) => random.some(1, 3, () => random.key('set'));

/** Two of the keys get only integers, so that they stay intsets until they grow too big. */
function members(random, key) {
  const count = random.oneIn(25) ? 300 : 4;
  const member = () => (/[01]$/.test(key) ? random.between(-400, 400) * random.pick([1, 1, 1e5]) : random.element());
  return random.some(1, count, member);
}

const WRITES = [
  (random, key) => ['SADD', key, ...members(random, key)],
  (random, key) => ['SADD', key, ...members(random, key)],
  (random, key) => ['SREM', key, ...members(random, key)],
  (random, key) => ['SMOVE', key, random.key('set'), random.element()],
  (random, key) => [random.pick(['SUNIONSTORE', 'SINTERSTORE', 'SDIFFSTORE']), key, ...keys(random)],
  // Only none or all: anything between is up to chance.
  (random, key) => ['SPOP', key, random.pick([-1, 0, 0, 0, 1e6])],
];

const READS = [
  (_random, key) => ['SCARD', key],
  (_random, key) => ['SMEMBERS', key],
  (random, key) => ['SISMEMBER', key, random.element()],
  (random, key) => ['SMISMEMBER', key, ...members(random, key)],
  (random) => [random.pick(['SUNION', 'SINTER', 'SDIFF']), ...keys(random)],
  (random) => ['SINTERCARD', random.between(0, 3), ...keys(random), ...random.maybe('LIMIT', random.between(-1, 4))],
  (random, key) => ['SRANDMEMBER', key, random.pick([0, 1e6])],
];

export default function sets(random) {
  return random.pick(random.oneIn(3) ? READS : WRITES)(random, random.key('set'));
}
