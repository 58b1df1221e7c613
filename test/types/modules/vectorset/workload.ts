// Commands on vector sets whose replies do not depend on the graph. Each key has its own shape, which most commands fit.

/** Longer vectors would get the SIMD code of the server, whose last digit depends on the processor. */
const SHAPES = [
  { dimension: 5, options: ['NOQUANT'] },
  { dimension: 13, options: ['NOQUANT', 'M', 4] },
  { dimension: 30, options: [] },
  { dimension: 70, options: ['BIN'] },
  { dimension: 9, options: ['Q8'], reduce: ['REDUCE', 4] },
];

const name = (random) => (random.oneIn(20) ? random.element() : `e${random.below(30)}`);

function vector(random, dimension) {
  const values = Array.from({ length: dimension }, () => random.between(-9999, 9999) / 1000);
  if (random.oneIn(2)) return ['FP32', Buffer.from(Float32Array.from(values).buffer)];
  return ['VALUES', dimension, ...values.with(0, random.oneIn(50) ? 'x' : values[0])];
}

function attributes(random) {
  const tags = random.some(0, 3, () => random.pick(['a', 'b', 1, true]));
  const fields = {
    year: random.between(1980, 1990),
    genre: random.pick(['drama', 'a"b', '', '7']),
    tags,
    'is-new': random.pick([true, false, null, {}]),
  };
  return random.oneIn(15) ? 'not JSON' : JSON.stringify(fields);
}

const OPERANDS = [
  '.year',
  '.genre',
  '.tags',
  '.is-new',
  '1985',
  '-2',
  '0',
  '2.5e1',
  '"drama"',
  "'7'",
  '"a"',
  '""',
  // A server takes `null)` for a syntax error.
  'null ',
  '[1984, "drama", -2]',
  '[]',
];
const OPERATORS = [
  'and',
  'or',
  '&&',
  '||',
  'in',
  'in',
  '==',
  '!=',
  '<',
  '<=',
  '>',
  '>=',
  '+',
  '-',
  '*',
  '/',
  '%',
  '**',
];

export function expression(random, depth = 3) {
  if (random.oneIn(150)) return random.pick(['(', ')', '', '1 2', '.absent', '$', '- 1', '[1,,2]']);
  if (depth === 0 || random.oneIn(5)) return random.pick(OPERANDS);
  const [a, b] = [0, 1].map(() => expression(random, depth - 1));
  return random.pick([
    `${a} ${random.pick(OPERATORS)} ${b}`,
    `(${a}) ${random.pick(OPERATORS)} (${b})`,
    `${random.pick(['!', 'not '])}(${a})`,
  ]);
}

function add(random, { dimension, options, reduce = [] }) {
  const rest = [
    ...options,
    ...random.maybe('SETATTR', attributes(random)),
    ...(random.oneIn(10) ? ['EF', random.pick([0, 50])] : []),
  ];
  return ['VADD', ...reduce, ...vector(random, dimension), name(random), ...rest];
}

function search(random, { dimension }) {
  const query = random.oneIn(2) ? ['ELE', name(random)] : vector(random, dimension);
  const options = [
    ...random.maybe('WITHATTRIBS'),
    ...random.maybe('FILTER', expression(random)),
    ...(random.oneIn(4) ? ['EPSILON', random.pick([0.3, 0.6, 0])] : []),
  ];
  return ['VSIM', ...query, 'WITHSCORES', 'TRUTH', 'NOTHREAD', 'COUNT', 100, ...options];
}

const bound = (random, open) =>
  random.pick([open, open, `[${name(random)}`, `(${name(random)}`, random.pick(['-', '+', 'x'])]);

const COMMANDS = [
  add,
  add,
  add,
  search,
  search,
  (random) => [random.pick(['VREM', 'VGETATTR', 'VISMEMBER']), name(random)],
  (random) => ['VEMB', name(random), ...random.maybe('RAW')],
  (random) => ['VSETATTR', name(random), random.oneIn(4) ? '' : attributes(random)],
  (random) => ['VRANGE', bound(random, '-'), bound(random, '+'), ...random.maybe(random.between(-1, 5))],
  (random) => random.pick([['VCARD'], ['VDIM'], ['VINFO'], ['VRANDMEMBER', 1000], ['VRANDMEMBER', 'x']]),
];

export default (random) => {
  const index = random.below(SHAPES.length);
  if (random.oneIn(300))
    return random.pick([
      ['DEL', `v${index}`],
      ['SET', 'text', 'x'],
    ]);
  const [command, ...rest] = random.pick(COMMANDS)(random, SHAPES[index]);
  const key = random.oneIn(25) ? random.pick(['text', `v${random.below(SHAPES.length)}`]) : `v${index}`;
  return [command, key, ...(random.oneIn(40) ? rest.slice(0, -1) : rest)].map((word) =>
    Buffer.isBuffer(word) ? word : String(word),
  );
};
