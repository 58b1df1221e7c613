// STOREDIST is left out: its last bit can depend on the server's version and C library.
const REGIONS = [
  [13.4, 38.1],
  [-73.9, 40.7],
  [179.5, -16.5],
  [0, 0],
  [15.6, 82.5],
];

function point(random) {
  if (random.oneIn(60))
    return random
      .pick([
        [180, 85.05112878],
        [-180, -85.05112878],
        [181, 0],
        [0, 'north'],
      ])
      .map(String);
  const stride = random.pick([0, 0.001, 0.013]);
  return random.pick(REGIONS).map((degrees) => (degrees + stride * random.between(-38, 38)).toFixed(5));
}

const place = (random) => `p${random.below(random.pick([10, 200]))}`;
const key = (random) => (random.oneIn(40) ? random.key('string') : `geo:${random.below(3)}`);
const unit = (random) => (random.oneIn(40) ? 'yd' : random.pick(['m', 'km', 'km', 'KM', 'mi', 'ft']));
const length = (random) => (random.oneIn(40) ? -1 : random.between(1, 10 ** random.between(1, 4)));
const count = (random) => random.maybe('COUNT', random.below(30), ...random.maybe('ANY'));
const selection = (random) => [...random.maybe(random.pick(['ASC', 'DESC'])), ...count(random)];
const extras = (random) => ['WITHDIST', 'WITHHASH', 'WITHCOORD'].flatMap((extra) => random.maybe(extra));

function radiusSearch(random, suffix) {
  const [name, centre] = random.pick([
    ['GEORADIUS', point(random)],
    ['GEORADIUSBYMEMBER', [place(random)]],
  ]);
  return [name + suffix, key(random), ...centre, length(random), unit(random), ...selection(random)];
}

function area(random) {
  const centre = random.pick([
    ['FROMLONLAT', ...point(random)],
    ['FROMMEMBER', place(random)],
  ]);
  const outline = random.pick([
    ['BYRADIUS', length(random)],
    ['BYBOX', length(random), length(random)],
  ]);
  return [key(random), ...centre, ...outline, unit(random), ...selection(random)];
}

function add(random) {
  const options = random.some(0, 1, () => random.pick(['NX', 'XX', 'CH']));
  return ['GEOADD', key(random), ...options, ...random.some(1, 12, () => [...point(random), place(random)])];
}

const COMMANDS = [
  ...Array(3).fill(add),
  (random) => ['GEODIST', key(random), place(random), place(random), ...random.maybe(unit(random))],
  (random) => [random.pick(['GEOPOS', 'GEOHASH']), key(random), ...random.some(0, 3, () => place(random))],
  (random) => [...radiusSearch(random, random.pick(['', '_RO'])), ...extras(random)],
  (random) => [...radiusSearch(random, ''), 'STORE', `geo:found:${random.below(3)}`],
  (random) => ['GEOSEARCH', ...area(random), ...extras(random)],
  (random) => ['GEOSEARCHSTORE', `geo:found:${random.below(3)}`, ...area(random)],
];

export default function geo(random) {
  return random.pick(COMMANDS)(random);
}
