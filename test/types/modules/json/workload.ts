// Seeded JSON commands, over few enough names that most paths match something.

const NAMES = ['a', 'b', 'c', 'n', '10', 'two words', 'caf\xc3\xa9'];
const STRINGS = ['""', '"x"', '"y"', '"caf\xc3\xa9"', '"\\u00e9\\n\\"\\\\"', '"\\ud83d\\ude00\\u001f"', '"a,b]}"'];
const NUMBERS = `0 1 2 -3 127 200 70000 0.5 1.5 -2.25 0.1 1.10 1E2 -0 -0.0 0.000001 2.5e-7 941.5599999999999 1e21
  9007199254740993 9223372036854775807 -9223372036854775808 18446744073709551615 123456789012345678901234`.split(/\s+/);

const number = (random) => (random.oneIn(2) ? String(random.between(-2, 9)) : random.pick(NUMBERS));

function scalar(random) {
  if (random.oneIn(2)) return number(random);
  return random.oneIn(2) ? random.pick(STRINGS) : random.pick(['true', 'false', 'null']);
}

export function randomJson(random, depth = 2) {
  const kind = depth === 0 ? 0 : random.below(6);
  if (kind < 2) return scalar(random);
  const comma = random.oneIn(5) ? ', ' : ',';
  if (kind === 2) return `[${random.some(0, 4, () => number(random)).join(comma)}]`;
  if (kind === 3) return `[${random.some(0, 4, () => randomJson(random, depth - 1)).join(comma)}]`;
  return `{${random.some(0, 6, () => `"${random.pick(NAMES)}":${randomJson(random, depth - 1)}`).join(comma)}}`;
}

const plainName = (random) => random.pick(NAMES.slice(0, 4));
const index = (random) => random.between(-3, 3);

function condition(random) {
  const name = plainName(random);
  const operator = random.pick(['==', '!=', '<', '<=', '>', '>=']);
  const value = random.pick(['0', '1', '2', '0.5', '"x"', "'y'", 'true', 'null']);
  return random.pick([
    `@.${name}`,
    `@${operator}${value}`,
    `@.${name}${operator}${value}`,
    `@.${name} ${operator} ${value}`,
    `${value}${operator}@.${name}`,
    `@["${name}"]${operator}${value}`,
    `@.${name}[${index(random)}]${operator}${value}`,
    `@.${name}[?(@${operator}${value})]`,
    `@${operator}$.n`,
  ]);
}

function segment(random) {
  const kind = random.below(24);
  if (kind < 11) return `.${plainName(random)}`;
  if (kind < 15) return `[${index(random)}]`;
  const quote = random.pick(['"', "'"]);
  return random.pick([
    () => `[${quote}${random.pick(NAMES)}${quote}]`,
    () => `["${plainName(random)}", '${plainName(random)}']`,
    () => `[${index(random)},${index(random)}]`,
    () => `[${random.maybe(index(random))}:${random.maybe(index(random))}${random.maybe(`:${random.between(-1, 2)}`)}]`,
    () => random.pick(['.*', '[*]']),
    () => `..${random.pick([plainName(random), '*', '[0]'])}`,
    () => `[?(${condition(random)})]`,
    () => `[?(${condition(random)} ${random.pick(['&&', '||'])} ${condition(random)})]`,
  ])();
}

export function randomPath(random) {
  const rest = random.some(0, random.oneIn(3) ? 3 : 1, () => segment(random)).join('');
  return random.oneIn(4) ? rest || '.' : `$${rest}`;
}

const keyOf = (random) => `doc:${random.below(4)}`;
const rootObject = (random) => `{${NAMES.map((name) => `"${name}":${randomJson(random)}`).join(',')}}`;

export function randomWrite(random) {
  const [key, path] = [keyOf(random), randomPath(random)];
  const values = () => random.some(1, 2, () => randomJson(random, 1));
  return random.pick([
    () => ['JSON.SET', key, random.pick(['$', '.']), random.oneIn(5) ? randomJson(random, 3) : rootObject(random)],
    () => ['JSON.SET', key, path, randomJson(random)],
    () => ['JSON.SET', key, path, randomJson(random), random.pick(['NX', 'XX'])],
    () => ['JSON.MSET', key, path, randomJson(random), `other:${random.below(2)}`, '$', randomJson(random)],
    () => [random.pick(['JSON.DEL', 'JSON.FORGET']), key, path],
    () => ['JSON.NUMINCRBY', key, path, number(random)],
    () => ['JSON.NUMMULTBY', key, path, number(random)],
    () => ['JSON.STRAPPEND', key, path, random.pick(STRINGS)],
    () => ['JSON.TOGGLE', key, path],
    () => ['JSON.CLEAR', key, path],
    () => ['JSON.ARRAPPEND', key, path, ...values()],
    () => ['JSON.ARRINSERT', key, path, index(random), ...values()],
    () => ['JSON.ARRPOP', key, path, ...random.maybe(index(random))],
    () => ['JSON.ARRTRIM', key, path, index(random), index(random)],
  ])();
}

export function randomRead(random) {
  const [key, path] = [keyOf(random), randomPath(random)];
  const layout = [...random.maybe('INDENT', '  '), ...random.maybe('NEWLINE', '\n'), ...random.maybe('SPACE', ' ')];
  return random.pick([
    () => ['JSON.GET', key, path],
    () => ['JSON.GET', key, ...layout, ...random.some(0, 2, () => randomPath(random))],
    () => ['JSON.MGET', key, keyOf(random), path],
    () => ['JSON.ARRINDEX', key, path, scalar(random), ...random.some(0, 2, () => index(random))],
    () => [`JSON.${random.pick(['TYPE', 'STRLEN', 'ARRLEN', 'OBJLEN', 'OBJKEYS', 'RESP'])}`, key, path],
    () => [`JSON.${random.pick(['TYPE', 'STRLEN', 'ARRLEN', 'OBJLEN', 'OBJKEYS', 'RESP'])}`, key],
    () => ['JSON.DEBUG', 'FIELDS', key, path],
    () => ['JSON.DEBUG', 'DEPTH', key],
  ])();
}
