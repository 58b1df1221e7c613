import { hasRedis } from '../real-redis.js';

const BASE_TIME = 1_700_000_000_000;
const UINT64_MAX = 2n ** 64n - 1n;

/** For each Random, how far its IDs have come. They rise, so that most additions succeed. */
const progress = new WeakMap();

function newId(random) {
  const step = (progress.get(random) ?? 0) + 1;
  progress.set(random, step);
  return idAtStep(step);
}

function idAtStep(step) {
  const seq = step % 50 === 49 ? UINT64_MAX - 1n : step % 2;
  return `${BASE_TIME + (step >> 1)}-${seq}`;
}

/** An ID that some stream was given lately, and now and then one that is odd or invalid. */
export function recentId(random) {
  if (random.oneIn(40))
    return random.pick(['0', '0-0', '007-+1', '-', '+', '1-', '1-2-3', 'x', '', `${UINT64_MAX + 1n}`]);
  return idAtStep(Math.max((progress.get(random) ?? 0) - random.below(random.pick([10, 40, 400])), 0));
}

export const recentIds = (random) => random.some(1, 8, () => recentId(random));
export const groupName = (random) => `g${random.below(2)}`;
export const consumerName = (random) => random.pick(['ann', 'bob', '', '\xff']);

export function rangeBound(random, open) {
  const id = recentId(random);
  return random.pick([open, open, id, `(${id}`, id.split('-')[0]]);
}

export function content(random) {
  if (random.oneIn(4)) return random.some(1, 3, () => [random.element(), random.element()]);
  return ['kind', random.element()];
}

export function trimOptions(random) {
  const sign = random.pick([[], ['='], ['~'], ['~']]);
  const limit = random.oneIn(sign[0] === '~' ? 3 : 30) ? ['LIMIT', random.pick([0, 2, 30, -1])] : [];
  if (random.oneIn(3)) return ['MINID', ...sign, recentId(random), ...limit];
  return ['MAXLEN', ...sign, random.pick([0, 5, 20, 20, 50, 150, 150, -1]), ...limit];
}

function add(random, key, ...options) {
  const id = random.oneIn(30) ? recentId(random) : newId(random);
  const stated = random.oneIn(10) ? id.replace(/-.*/, '-*') : id;
  return ['XADD', key, ...options, stated, ...content(random)];
}

function claim(random, key) {
  const options = [
    ...random.maybe('TIME', BASE_TIME + random.below(1000)),
    ...random.maybe('RETRYCOUNT', random.between(-1, 5)),
    ...random.maybe('FORCE'),
    ...random.maybe('JUSTID'),
    ...(random.oneIn(5) ? ['LASTID', recentId(random)] : []),
  ];
  return ['XCLAIM', key, groupName(random), consumerName(random), 0, ...recentIds(random), ...options];
}

function readGroup(random, key) {
  const options = [...random.maybe('COUNT', random.below(4)), ...(random.oneIn(5) ? ['NOACK'] : [])];
  const keys = random.oneIn(5) ? [key, random.key('stream')] : [key];
  return [
    'XREADGROUP',
    'GROUP',
    groupName(random),
    consumerName(random),
    ...options,
    'STREAMS',
    ...keys,
    ...keys.map(() => '>'),
  ];
}

const position = (random) => [
  random.pick(['$', '0', recentId(random)]),
  ...random.maybe('ENTRIESREAD', random.between(-2, 0)),
];
const policy = (random) => random.maybe(random.pick(['KEEPREF', 'DELREF', 'ACKED']));
const counted = (ids) => ['IDS', ids.length, ...ids];

/** `[weight, make]`, and the version that a command needs if it is after 7.0. */
const CHOICES = [
  [30, add],
  [3, (r, key) => add(r, key, ...r.maybe('NOMKSTREAM'), ...trimOptions(r))],
  [1, (r, key) => ['XTRIM', key, ...trimOptions(r)]],
  [3, (r, key) => ['XDEL', key, ...recentIds(r)]],
  [
    1,
    (r, key) => [
      'XSETID',
      key,
      newId(r),
      ...r.maybe('ENTRIESADDED', r.between(5000, 6000)),
      ...r.maybe('MAXDELETEDID', recentId(r)),
    ],
  ],
  [3, (r, key) => ['XGROUP', 'CREATE', key, groupName(r), ...position(r), ...r.maybe('MKSTREAM')]],
  [1, (r, key) => ['XGROUP', 'SETID', key, groupName(r), ...position(r)]],
  [
    1,
    (r, key) => [
      'XGROUP',
      ...(r.oneIn(4) ? ['DESTROY', key, groupName(r)] : ['DELCONSUMER', key, groupName(r), consumerName(r)]),
    ],
  ],
  [1, (r, key) => ['XGROUP', 'CREATECONSUMER', key, groupName(r), consumerName(r)]],
  [8, readGroup],
  [3, (r, key) => ['XACK', key, groupName(r), ...recentIds(r)]],
  [3, claim],
  [
    2,
    (r, key) => [
      'XAUTOCLAIM',
      key,
      groupName(r),
      consumerName(r),
      0,
      rangeBound(r, '-'),
      ...r.maybe('COUNT', r.below(5)),
      ...r.maybe('JUSTID'),
    ],
  ],
  [1, (r, key) => ['XRANGE', key, rangeBound(r, '-'), rangeBound(r, '+'), ...r.maybe('COUNT', r.between(-1, 5))]],
  [1, (r, key) => ['XREVRANGE', key, rangeBound(r, '+'), rangeBound(r, '-'), ...r.maybe('COUNT', r.between(-1, 5))]],
  [1, (_, key) => ['XLEN', key]],
  [2, (r, key) => add(r, key, ...policy(r), ...trimOptions(r).map((word) => (word === '~' ? '=' : word))), '8.2'],
  [2, (r, key) => ['XDELEX', key, ...policy(r), ...counted(recentIds(r))], '8.2'],
  [2, (r, key) => ['XACKDEL', key, groupName(r), ...policy(r), ...counted(recentIds(r))], '8.2'],
  [1, (r, key) => ['XCFGSET', key, 'IDMP-DURATION', 86400, ...r.maybe('IDMP-MAXSIZE', r.below(4))], '8.6'],
  [2, (r, key) => ['XIDMPRECORD', key, consumerName(r), r.element(), recentId(r)], '8.8'],
  [
    3,
    (r, key) => [
      'XNACK',
      key,
      groupName(r),
      r.pick(['SILENT', 'FAIL', 'FATAL']),
      ...counted(recentIds(r)),
      ...r.maybe('RETRYCOUNT', r.below(3)),
      ...r.maybe('FORCE'),
    ],
    '8.8',
  ],
];

const MAKERS = CHOICES.filter(([, , since]) => !since || hasRedis(since)).flatMap(([weight, make]) =>
  Array(weight).fill(make),
);

export default function streams(random) {
  return random.pick(MAKERS)(random, random.key('stream'));
}
