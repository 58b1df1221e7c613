import { hasRedis } from '../real-redis.js';

/** With `farIndexes`, an array can span all 64 bits, which is more than a server can take the digest of. */
export function arrayCommand(random, { farIndexes }) {
  const index = () => {
    if (random.oneIn(60)) return random.pick(['-1', 'x', '+7', '007', '18446744073709551616']);
    const base = farIndexes && random.oneIn(6) ? random.pick([2n ** 53n - 20n, 2n ** 63n - 20n, 2n ** 64n - 40n]) : 0n;
    return String(base + BigInt(random.below(random.oneIn(20) && base === 0n ? 9000 : 40)));
  };
  const key = random.key('array');
  const element = () => (random.oneIn(4) ? String(random.between(-999, 999) / 100) : random.element());
  const elements = () => random.some(1, 8, element);
  const limit = () => random.maybe('LIMIT', random.below(6));
  const predicate = () =>
    random.pick([
      ['EXACT', 'E1'],
      ['MATCH', '1'],
      ['GLOB', '[D-F]?'],
      ['RE', '^-?[0-9]+\\.'],
    ]);
  const flags = () => ['AND', 'NOCASE', 'WITHVALUES'].flatMap((flag) => random.maybe(flag));
  const operation = () => random.pick(['SUM', 'MIN', 'MAX', 'AND', 'OR', 'XOR', 'USED', 'MATCH e1']).split(' ');
  return random.pick([
    () => ['ARSET', key, index(), ...elements()],
    () => ['ARMSET', key, ...random.some(1, 4, () => [index(), element()])],
    () => ['ARINSERT', key, ...elements()],
    () => ['ARRING', key, random.below(60), ...elements()],
    () => ['ARSEEK', key, index()],
    () => [random.pick(['ARDEL', 'ARMGET']), key, ...random.some(1, 4, index)],
    () => [random.pick(['ARDELRANGE', 'ARGETRANGE']), key, index(), index()],
    () => [random.pick(['ARLEN', 'ARCOUNT', 'ARNEXT']), key],
    () => ['ARGET', key, index()],
    () => ['ARLASTITEMS', key, random.below(50), ...random.maybe('REV')],
    () => ['ARSCAN', key, index(), index(), ...limit()],
    () => ['ARGREP', key, random.pick(['-', '+']), index(), ...random.some(1, 2, predicate), ...flags(), ...limit()],
    () => ['AROP', key, index(), index(), ...operation()],
  ])();
}

export default function arrays(random) {
  return hasRedis('8.8') ? arrayCommand(random, { farIndexes: false }) : ['EXISTS', random.key('array')];
}
