import { hasRedis } from '../real-redis.js';

const key = (random) => (random.oneIn(5) ? random.key('string') : random.key('bitmap'));
const offset = (random) => (random.oneIn(30) ? random.pick([-1, 2 ** 32, 'x', '#']) : random.below(300));
const index = (random) => random.pick([random.between(-6, 6), random.between(-320, 320)]);
const range = (random) => [index(random), index(random), ...random.pick([[], ['BIT'], ['BYTE']])];

const OPERATORS = ['AND', 'OR', 'XOR', 'NOT', 'NAND', ...(hasRedis('8.2') ? ['DIFF', 'DIFF1', 'ANDOR', 'ONE'] : [])];

function field(random) {
  const type = random.oneIn(40)
    ? random.pick(['u64', 'i0', 'I8', ''])
    : random.pick(['i', 'u']) + random.between(1, 63);
  return [random.oneIn(15) ? 'i64' : type, random.oneIn(4) ? `#${random.below(5)}` : offset(random)];
}

function operand(random) {
  const power = 2n ** BigInt(random.oneIn(8) ? 63 : random.below(63));
  return String(random.pick([power - 1n, -power, 3n - power, BigInt(random.between(-9, 9))]));
}

// Redis does not log a write that only lengthens the string, as one refused by OVERFLOW FAIL can. This step always
// succeeds, so that the command is logged.
const LOGGED_STEP = ['OVERFLOW', 'WRAP', 'INCRBY', 'u8', 0, 1];

function step(random) {
  if (random.oneIn(4)) return ['GET', ...field(random)];
  const rule = random.maybe('OVERFLOW', random.pick(['WRAP', 'SAT', 'SAT', 'FAIL']));
  return [...rule, random.pick(['SET', 'INCRBY']), ...field(random), operand(random)];
}

const COMMANDS = [
  (random) => ['SETBIT', key(random), offset(random), random.pick([0, 1, 1, 1, 2])],
  (random) => ['GETBIT', key(random), offset(random)],
  (random) => ['BITCOUNT', key(random), ...random.maybe(...range(random))],
  (random) => ['BITPOS', key(random), random.below(2), ...range(random).slice(0, random.below(4))],
  (random) => ['BITOP', random.pick(OPERATORS), ...random.some(2, 4, () => key(random))],
  (random) => ['BITFIELD', key(random), ...random.some(0, 3, () => step(random)), ...LOGGED_STEP],
  (random) => ['BITFIELD_RO', key(random), ...(random.oneIn(5) ? step(random) : ['GET', ...field(random)])],
  (random) => [random.pick(['GET', 'GET', 'DEL']), key(random)],
];

export default (random) => random.pick(COMMANDS)(random);
