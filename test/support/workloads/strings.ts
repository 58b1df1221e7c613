import { hasRedis } from '../real-redis.js';

const key = (random) => random.key('string');
const pair = (random) => [key(random), random.element()];
const amount = (random) => (random.oneIn(6) ? random.element() : random.between(-100, 100));
const index = (random) => random.between(-12, 12);

export function floatText(random) {
  const digits = () => random.some(1, 12, () => random.below(10)).join('');
  if (random.oneIn(8))
    return random.pick(['inf', '-inf', 'nan', '0x1.8p3', '.5', '5.', '1e', '', '1 ', '-0', '1e5000']);
  return `${random.pick(['', '-'])}${digits()}.${digits()}${random.pick(['', '', `e${random.between(-25, 12)}`])}`;
}

function time(random) {
  return random.oneIn(2) ? ['PXAT', random.futureTime()] : ['EXAT', Math.floor(random.futureTime() / 1000)];
}

const presence = (random) => random.pick([[], [], ['NX'], ['XX']]);
const expiry = (random) => random.pick([[], ['KEEPTTL'], time(random)]);

function comparison(random) {
  const digest = random.pick(['0123456789abcdef', '2D06800538D394C2', 'short']);
  return random.oneIn(2)
    ? [random.pick(['IFEQ', 'IFNE']), random.element()]
    : [random.pick(['IFDEQ', 'IFDNE']), digest];
}

function increxOptions(random) {
  const isFloat = random.oneIn(3);
  const number = () => (isFloat ? floatText(random) : amount(random));
  return [
    ...(isFloat ? ['BYFLOAT', number()] : random.maybe('BYINT', number())),
    ...random.maybe('LBOUND', number()),
    ...random.maybe('UBOUND', number()),
    ...random.maybe('SATURATE'),
    ...random.pick([[], [], ['PERSIST'], time(random), [...time(random), 'ENX'], ['ENX'], ['PXAT', 1]]),
  ];
}

const COMMANDS = [
  (random) => ['SET', ...pair(random)],
  (random) => ['SET', key(random), random.between(-50, 50)],
  (random) => ['SET', ...pair(random), ...presence(random), ...random.maybe('GET'), ...expiry(random)],
  (random) => ['SET', ...pair(random), ...random.some(1, 3, () => random.pick(['NX', 'XX', 'GET', 'KEEPTTL', 'EX']))],
  (random) => [random.pick(['SETNX', 'GETSET', 'APPEND']), ...pair(random)],
  (random) => [random.pick(['SETEX', 'PSETEX']), key(random), random.pick([0, -1, 'soon']), random.element()],
  (random) => [random.pick(['MSET', 'MSETNX']), ...random.some(1, 3, () => pair(random))],
  (random) => ['MGET', ...random.some(1, 4, () => key(random))],
  (random) => [random.pick(['GET', 'STRLEN', 'GETDEL']), key(random)],
  (random) => ['GETEX', key(random), ...random.pick([[], ['PERSIST'], time(random), ['PXAT', 1], ['KEEPTTL']])],
  (random) => ['SETRANGE', key(random), random.between(-1, 60), random.element()],
  (random) => [random.pick(['GETRANGE', 'SUBSTR']), key(random), index(random), index(random)],
  (random) => [random.pick(['INCR', 'DECR']), key(random)],
  (random) => [random.pick(['INCRBY', 'DECRBY']), key(random), amount(random)],
  (random) => ['INCRBYFLOAT', key(random), floatText(random)],
];

const NEWER_COMMANDS = [
  (random) => ['SET', ...pair(random), ...comparison(random), ...expiry(random)],
  (random) => ['DELEX', key(random), ...random.maybe(...comparison(random))],
  (random) => ['DIGEST', key(random)],
  (random) => [
    'MSETEX',
    random.pick([2, 2, 2, 0, 9]),
    ...pair(random),
    ...pair(random),
    ...presence(random),
    ...expiry(random),
  ],
];

const KNOWN = [
  ...COMMANDS,
  ...(hasRedis('8.4') ? NEWER_COMMANDS : []),
  ...(hasRedis('8.8') ? [(random) => ['INCREX', key(random), ...increxOptions(random)]] : []),
];

export default (random) => random.pick(KNOWN)(random);
