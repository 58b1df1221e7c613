// Seeded commands on a few series with rules, small chunks and retention, for comparison with RedisTimeSeries.
import { Random } from '../../../support/random.js';

export const AGGREGATIONS =
  'min max sum avg count first last range std.p std.s var.p var.s twa countnan countall'.split(' ');
const POLICIES = ['block', 'last', 'first', 'min', 'max', 'sum'];
export const KEYS = ['s0', 's1', 's2', 'd0', 'd1', 'd2', 'd3'];

/** `epoch` is added to every timestamp. */
export function* seriesWorkload(seed, count, epoch = 0n) {
  const random = new Random(seed);
  let now = random.below(30);
  const time = (offset) => String(epoch + BigInt(Math.max(offset, 0)));
  const recent = () => time(now - random.below(random.pick([5, 40, 400])));
  function fresh() {
    if (random.oneIn(6)) return recent();
    now += random.pick([0, 1, 2, 3, 3, 3, 7, 20, 90]);
    return time(now);
  }
  const source = () => (random.oneIn(30) ? random.pick([...KEYS, 'text']) : `s${random.below(3)}`);
  const destination = () => (random.oneIn(15) ? source() : `d${random.below(4)}`);
  const anyKey = () => random.pick(KEYS);
  const rarely = (odds, words) => (random.oneIn(odds) ? words : []);
  const value = () =>
    random.oneIn(25)
      ? random.pick(['nan', 'nan', '-0', '1e17', '1.5e-7', '5e15', '.5', 'inf'])
      : String(random.pick([20, random.between(-9, 9), random.between(-9999, 9999) / 100]));
  const labels = () => ['LABELS', ...random.some(0, 3, () => [random.pick(['a', 'b', 'c']), random.pick(['x', 'y'])])];
  const settings = () => [
    ...rarely(4, ['RETENTION', random.pick([0, 150, 900])]),
    ...['CHUNK_SIZE', random.pick([64, 64, 64, 72, 72, 60])],
    ...rarely(3, random.pick([['UNCOMPRESSED'], ['ENCODING', 'uncompressed'], ['ENCODING', 'COMPRESSED']])),
    ...random.maybe('DUPLICATE_POLICY', random.pick(POLICIES)),
    ...rarely(6, ['IGNORE', random.below(5), random.below(8)]),
    ...labels(),
  ];
  const bucket = () => random.pick([5, 10, 25, 100]);
  const aggregation = () => [
    ...rarely(3, ['ALIGN', random.pick(['-', 'end', 3, 7])]),
    ...['AGGREGATION', random.some(1, random.oneIn(5) ? 3 : 1, () => random.pick(AGGREGATIONS)).join(), bucket()],
    ...rarely(4, ['BUCKETTIMESTAMP', random.pick(['-', 'mid', '+'])]),
    ...rarely(3, ['EMPTY']),
  ];
  const range = () => [
    ...[random.oneIn(3) ? '-' : time(now - random.below(500)), random.oneIn(2) ? '+' : recent()],
    ...rarely(4, ['LATEST']),
    ...rarely(8, ['FILTER_BY_TS', ...random.some(1, 30, recent)]),
    ...rarely(6, ['FILTER_BY_VALUE', random.between(-20, 5), random.between(0, 30)]),
    ...rarely(2, ['COUNT', random.between(1, 9)]),
    ...(random.oneIn(4) ? [] : aggregation()),
  ];
  const filter = () => random.some(1, 2, () => random.pick('a=x a=y b=(x,y) c=x a!=x b= c!= a!=(y) a=() a'.split(' ')));
  const shown = () => random.pick([[], ['WITHLABELS'], ['SELECTED_LABELS', 'b', 'A']]);
  const grouping = () => rarely(2, ['GROUPBY', random.pick(['a', 'b']), 'REDUCE', random.pick(AGGREGATIONS)]);
  const rule = () => ['AGGREGATION', random.pick(AGGREGATIONS), bucket(), ...rarely(3, [random.below(12)])];

  const choices = [
    [
      40,
      () => [
        'TS.ADD',
        source(),
        fresh(),
        value(),
        ...rarely(5, ['ON_DUPLICATE', random.pick(POLICIES)]),
        ...settings(),
      ],
    ],
    [10, () => ['TS.MADD', ...random.some(1, 4, () => [source(), fresh(), value()])]],
    [4, () => [random.pick(['TS.INCRBY', 'TS.DECRBY']), source(), value(), 'TIMESTAMP', fresh(), ...settings()]],
    [3, () => ['TS.CREATE', anyKey(), ...settings()]],
    [1, () => ['TS.ALTER', anyKey(), ...settings()]],
    [4, () => ['TS.CREATERULE', source(), destination(), ...rule()]],
    [3, () => ['TS.DEL', source(), recent(), random.oneIn(5) ? '+' : recent()]],
    [
      1,
      () =>
        random.pick([
          ['TS.DELETERULE', source(), destination()],
          ['DEL', anyKey()],
          ['RENAME', anyKey(), anyKey()],
          ['COPY', 's0', 'd0', 'REPLACE'],
        ]),
    ],
    [14, () => [random.pick(['TS.RANGE', 'TS.REVRANGE']), anyKey(), ...range()]],
    [4, () => ['TS.GET', anyKey(), ...random.maybe('LATEST')]],
    [4, () => ['TS.INFO', anyKey(), ...random.maybe('DEBUG')]],
    [
      3,
      () => [random.pick(['TS.MRANGE', 'TS.MREVRANGE']), ...range(), ...shown(), 'FILTER', ...filter(), ...grouping()],
    ],
    [1, () => ['TS.MGET', ...random.maybe('LATEST'), ...shown(), 'FILTER', ...filter()]],
    [1, () => ['TS.QUERYINDEX', ...filter()]],
  ].flatMap(([weight, make]) => Array(weight).fill(make));

  yield ['SET', 'text', 'x'];
  for (let i = 0; i < count; i++) yield random.pick(choices)().map(String);
}
