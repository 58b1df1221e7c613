const key = (random) => random.key('hll');
const keys = (random) => random.some(1, 3, () => key(random));
const elements = (random, max) => random.some(0, max, () => `visitor:${random.below(10 ** random.between(1, 9))}`);

const COMMANDS = [
  (random) => ['PFADD', key(random), ...random.some(0, 4, () => random.element())],
  (random) => ['PFADD', key(random), ...elements(random, random.oneIn(6) ? 1500 : 40)],
  (random) => ['PFCOUNT', ...keys(random)],
  (random) => ['PFMERGE', ...keys(random)],
  (random) => ['PFDEBUG', random.oneIn(12) ? 'TODENSE' : random.pick(['ENCODING', 'DECODE', 'OTHER']), key(random)],
  (random) => ['GET', key(random)],
  (random) => ['DEL', key(random)],
];

export default (random) => random.pick(COMMANDS)(random);
