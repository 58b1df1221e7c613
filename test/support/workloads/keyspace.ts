const TYPES = ['string', 'list', 'set', 'zset', 'hash', 'stream'];

const key = (random) => random.key(random.pick(TYPES));
const keys = (random) => random.some(1, 3, () => key(random));
const database = (random) => random.pick([0, 0, 0, 1, 2]);
const conditions = (random) => random.some(0, 2, () => random.pick(['NX', 'XX', 'GT', 'LT']));

function twoKeys(random) {
  const type = random.pick(TYPES);
  return [random.key(type), random.key(type)];
}

function sort(random) {
  const order = random.pick([[], ['ALPHA'], ['ALPHA'], ['BY', 'nosort'], ['BY', 'string:*']]);
  const rest = [...random.maybe('DESC'), ...random.maybe('LIMIT', random.below(4), random.between(-1, 9))];
  const gets = random.maybe('GET', '#', 'GET', random.pick(['string:*', 'hash:*->e1']));
  return [
    'SORT',
    random.key(random.pick(['list', 'set', 'zset'])),
    ...order,
    ...rest,
    ...gets,
    'STORE',
    random.key('list'),
  ];
}

const COMMANDS = [
  (random) => [random.pick(['DEL', 'UNLINK']), key(random)],
  (random) => [random.pick(['EXISTS', 'TOUCH']), ...keys(random)],
  (random) => [random.pick(['TYPE', 'PERSIST', 'EXPIRETIME', 'PEXPIRETIME']), key(random)],
  (random) => ['PEXPIREAT', key(random), random.futureTime(), ...conditions(random)],
  (random) => ['EXPIREAT', key(random), Math.floor(random.futureTime() / 1000), ...conditions(random)],
  (random) => [random.pick(['EXPIRE', 'PEXPIRE']), key(random), random.pick([-1, 'soon', '9223372036854775807'])],
  (random) => [random.pick(['RENAME', 'RENAMENX']), ...twoKeys(random)],
  (random) => ['COPY', ...twoKeys(random), ...random.maybe('DB', database(random)), ...random.maybe('REPLACE')],
  (random) => ['MOVE', key(random), random.oneIn(9) ? random.pick([-1, 16, 'x']) : database(random)],
  (random) => (random.oneIn(4) ? ['SELECT', database(random)] : ['DBSIZE']),
  sort,
];

const RARE_COMMANDS = [
  (random) => ['SWAPDB', database(random), database(random)],
  (random) => [random.oneIn(5) ? 'FLUSHALL' : 'FLUSHDB', ...random.pick([[], ['SYNC'], ['ASYNC'], ['LATER']])],
];

export default (random) => random.pick(random.oneIn(80) ? RARE_COMMANDS : COMMANDS)(random);
