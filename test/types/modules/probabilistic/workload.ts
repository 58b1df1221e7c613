// RedisBloom's commands. Nothing here is left to a server's chance: a Top-K has room for all items, or a decay of 1.

const key = (random, type) =>
  `${random.oneIn(30) ? random.pick(['bf', 'cf', 'cms', 'topk', 'td', 'text']) : type}:${random.below(4)}`;
const item = (random) => (random.oneIn(8) ? random.element() : `item:${random.below(300)}`);
const items = (random, max = 12) => random.some(1, max, () => item(random));
/** One of the good values, and now and then a bad one. */
const mostly = (random, ...good) =>
  random.oneIn(25) ? random.pick(['0', '-1', 'x', '', '1.5', '1e400']) : random.pick(good);
const option = (random, name, ...values) => random.maybe(name, mostly(random, ...values));
const rate = (random) => mostly(random, 0.5, 0.25, 0.125, 0.01, 0.00001, random.between(1, 9999) / 10000);

const BLOOM = [
  (r) => [
    'BF.RESERVE',
    rate(r),
    mostly(r, 1, 5, 40, 1000),
    ...option(r, 'EXPANSION', 0, 1, 2, 4),
    ...(r.oneIn(4) ? ['NONSCALING'] : []),
  ],
  (r) => [
    'BF.INSERT',
    ...option(r, 'CAPACITY', 3, 50),
    ...r.maybe('ERROR', rate(r)),
    ...option(r, 'EXPANSION', 0, 1, 3),
    ...(r.oneIn(3) ? [r.pick(['NOCREATE', 'NONSCALING', 'other'])] : []),
    'ITEMS',
    ...items(r),
  ],
  (r) => [r.pick(['BF.ADD', 'BF.EXISTS']), item(r)],
  (r) => [r.pick(['BF.MADD', 'BF.MEXISTS']), ...items(r, 30)],
  (r) => ['BF.INFO', ...r.maybe(r.pick(['CAPACITY', 'size', 'FILTERS', 'ITEMS', 'EXPANSION', 'other']))],
  (r) => [r.pick(['BF.CARD', 'BF.DEBUG'])],
  (r) => ['BF.SCANDUMP', mostly(r, 0, 1, 9, 100000)],
  (r) => ['BF.LOADCHUNK', mostly(r, 1, 3, 5, 10, 100000), r.pick(['\x01', 'ab\xff\x00'])],
];

const CUCKOO = [
  (r) => [
    'CF.RESERVE',
    mostly(r, 4, 10, 64, 100),
    ...option(r, 'BUCKETSIZE', 1, 2, 3, 4),
    ...option(r, 'MAXITERATIONS', 1, 5, 50),
    ...option(r, 'EXPANSION', 0, 1, 2, 3),
  ],
  (r) => [
    r.pick(['CF.INSERT', 'CF.INSERTNX']),
    ...option(r, 'CAPACITY', 4, 16, 50),
    ...(r.oneIn(5) ? ['NOCREATE'] : []),
    'ITEMS',
    ...items(r),
  ],
  (r) => [r.pick(['CF.ADD', 'CF.ADDNX', 'CF.EXISTS', 'CF.COUNT']), item(r)],
  (r) => ['CF.DEL', item(r)],
  (r) => ['CF.DEL', item(r)],
  (r) => ['CF.MEXISTS', ...items(r)],
  (r) => [r.pick(['CF.INFO', 'CF.DEBUG', 'CF.INFO', 'CF.COMPACT'])],
  (r) => ['CF.SCANDUMP', r.pick([0, 1, -1, 10 ** 12])],
];

function mergeSketches(random) {
  const sources = random.some(1, 3, () => key(random, 'cms'));
  const weights = sources.map(() => mostly(random, 1, 2, 0, -1, 2 ** 31, '9223372036854775807'));
  return ['CMS.MERGE', mostly(random, sources.length), ...sources, ...random.maybe('WEIGHTS', ...weights)];
}

const CMS = [
  (r) => ['CMS.INITBYDIM', mostly(r, 20), mostly(r, 3, 3, 3, 1)],
  (r) => [
    'CMS.INITBYPROB',
    mostly(r, 0.1, 0.1, 0.003),
    r.oneIn(2) ? 0.125 : r.oneIn(2) ? 2 ** -r.between(1, 40) : rate(r),
  ],
  (r) => [
    'CMS.INCRBY',
    ...r.some(1, 5, () => [item(r), r.oneIn(200) ? r.pick([2 ** 32, '9223372036854775807']) : mostly(r, 1, 7, 1000)]),
  ],
  (r) => ['CMS.QUERY', ...items(r)],
  () => ['CMS.INFO'],
  mergeSketches,
];

const word = (random) => `w${random.below(25)}`;

const TOPK = [
  (r) => [
    'TOPK.RESERVE',
    mostly(r, 1, 3, 8),
    ...r.pick([
      [50021, 2, 0.9],
      [mostly(r, 2, 8), mostly(r, 1, 3), mostly(r, 1)],
    ]),
  ],
  (r) => [r.pick(['TOPK.ADD', 'TOPK.ADD', 'TOPK.QUERY', 'TOPK.COUNT']), ...r.some(1, 8, () => word(r))],
  // After a bad increment the server leaves its array short, so only the last may be one.
  (r) => ['TOPK.INCRBY', ...r.some(0, 3, () => [word(r), r.between(1, 40)]), word(r), mostly(r, 1, 2)],
  (r) => ['TOPK.LIST', ...r.maybe(r.pick(['WITHCOUNT', 'with', 'other']))],
  () => ['TOPK.INFO'],
];

/** Many are equal, since the order in which those are sorted shows in the centroids. */
const observation = (random) => (random.oneIn(2) ? random.below(12) : random.between(-5000, 20000) / 1000);
const share = (random) => mostly(random, 0, 1, 0.5, 0.001, 0.999, random.below(1000) / 1000, random.below(1000) / 1000);

function mergeDigests(random) {
  const sources = random.some(1, 2, () => key(random, 'td'));
  return [
    'TDIGEST.MERGE',
    mostly(random, sources.length),
    ...sources,
    ...option(random, 'COMPRESSION', 5, 30),
    ...random.maybe('OVERRIDE'),
  ];
}

const TDIGEST = [
  (r) => ['TDIGEST.CREATE', ...option(r, 'COMPRESSION', 1, 3, 10, 50)],
  (r) => ['TDIGEST.ADD', ...r.some(1, r.pick([1, 3, 200]), () => observation(r))],
  (r) => ['TDIGEST.ADD', mostly(r, observation(r), 'inf', 'nan')],
  (r) => [r.pick(['TDIGEST.CDF', 'TDIGEST.RANK', 'TDIGEST.REVRANK']), ...r.some(1, 8, () => observation(r))],
  (r) => [r.pick(['TDIGEST.BYRANK', 'TDIGEST.BYREVRANK']), ...r.some(1, 6, () => mostly(r, r.below(5), r.below(400)))],
  (r) => ['TDIGEST.QUANTILE', ...r.some(1, 6, () => share(r))],
  (r) => ['TDIGEST.TRIMMED_MEAN', share(r), share(r)],
  (r) => [r.oneIn(10) ? 'TDIGEST.RESET' : r.pick(['TDIGEST.MIN', 'TDIGEST.MAX', 'TDIGEST.INFO'])],
  (r) => (r.oneIn(3) ? mergeDigests(r) : ['TDIGEST.INFO']),
];

const FAMILIES = { bf: BLOOM, cf: CUCKOO, cms: CMS, topk: TOPK, td: TDIGEST };

export default (random) => {
  const type = random.pick(Object.keys(FAMILIES));
  if (random.oneIn(40)) return random.oneIn(8) ? ['SET', key(random, 'text'), 'x'] : ['DEL', key(random, type)];
  const [name, ...rest] = random.pick(FAMILIES[type])(random);
  return [name, key(random, type), ...(random.oneIn(60) ? rest.slice(1) : rest)].map(String);
};
