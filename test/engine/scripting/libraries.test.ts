import { describe, test } from 'vitest';
import { expectTranscript } from '../../support/differential.js';
import { Random } from '../../support/random.js';
import { hasRedis } from '../../support/real-redis.js';
import { evals, expectAsRedis, lines } from './scripts.js';

const NUMBERS = [
  ...[0, 1, 5, 31, 32, 33, 127, 128, 129, 255, 256, 32768, 32769, 65535, 65536, 0.1, 0.5, 1.5, 2.5, 1e14, 1e15, 1e300],
  ...[2 ** 31 - 1, 2 ** 31, 2 ** 31 + 1, 2 ** 32 - 1, 2 ** 32, 2 ** 40 + 1, 2 ** 53, 2 ** 62, 1 / 3, 1e-7],
].flatMap((number) => [number, -number]);

/** The source of a random Lua value. */
function luaValue(random, depth = 0) {
  const kind = random.below(depth > 2 ? 3 : 6);
  const text = () => `"${random.some(0, random.pick([3, 25]), () => `\\${random.below(256)}`).join('')}"`;
  const nested = () => luaValue(random, depth + 1);
  if (kind === 0) return String(random.pick(NUMBERS));
  if (kind === 1) return text();
  if (kind === 2) return random.pick(['true', 'false', 'cjson.null', 'string.rep("x", 32)', 'string.rep("/", 256)']);
  if (kind === 3) return `{${random.some(0, random.pick([3, 18]), nested)}}`;
  const key = () => (kind === 4 ? text() : random.pick([random.between(1, 12), random.between(-1, 30) / 2]));
  return `{${random.some(0, random.pick([3, 18]), () => `[${key()}]=${nested()}`)}}`;
}

function generated(count, make) {
  const random = new Random(7);
  return Array.from({ length: count }, () => make(random));
}

describe.runIf(hasRedis())('as the real Redis', () => {
  test('cjson and cmsgpack encode random values, and decode them to tables of the same order', () => {
    const script = (random) => {
      const name = random.pick(['cjson', 'cmsgpack']);
      const [encode, decode] = name === 'cjson' ? ['encode', 'decode'] : ['pack', 'unpack'];
      return `local s = ${name}.${encode}(${luaValue(random)}) return {s, ${name}.${encode}(${name}.${decode}(s))}`;
    };
    return expectAsRedis(evals(generated(400, script)));
  });

  test('cjson decodes, or refuses, any run of tokens', () => {
    const tokens = [
      ...'{ } [ ] [ ] , , : " "a" "a": {"b": 1 -1.5e3 0x1F 0x 01 +2 - .5 1. 1e inf -Infinity nan true false null nul'.split(
        ' ',
      ),
      ...String.raw`"\n\/" "\u00e9\u0000" "\ud83d\ude00" "\ud83d" "\udc00" "\u12" "\q" x`.split(' '),
      ...[' ', '\n', '\0', '" \xff"'],
    ];
    const script = `local json = cjson.new() json.decode_invalid_numbers(ARGV[2]) json.encode_invalid_numbers(true)
      return json.encode(json.decode(ARGV[1]))`;
    const text = (random) => random.pick(['', '[', '{"k":']) + random.some(0, 3, () => random.pick(tokens)).join('');
    return expectAsRedis(generated(2000, (random) => ['EVAL', script, 0, text(random), random.pick(['on', 'off'])]));
  });

  test('cjson settings and errors', () =>
    expectAsRedis(
      evals(lines`
        return {cjson.encode({}), cjson.encode(nil), cjson.encode({[3]=1}), cjson._NAME, cjson._VERSION}
        return cjson.encode()
        return cjson.decode({})
        return cjson.encode({f=type})
        return cjson.encode({[true]=1})
        return cjson.encode({1/0})
        local t = {} t[1] = t return cjson.encode(t)
        return cjson.decode(string.rep('[', 1001))
        local j = cjson.new() j.encode_sparse_array(true) return {j.encode({[20]=1}), j.encode_sparse_array()}
        local j = cjson.new() j.encode_sparse_array('off', 0) return j.encode({[20]=1})
        local j = cjson.new() return {j.encode_invalid_numbers('null'), j.encode({0/0, -1/0})}
        local j = cjson.new() j.encode_number_precision(3) return j.encode({1234, 2.125, 999, -0.0})
        return cjson.encode_number_precision(15)
        return cjson.encode_keep_buffer('maybe')
        return cjson.encode_max_depth(1, 2)
        cjson.decode_max_depth(1)
        return cjson.decode('[[1]]')
      `),
    ));

  test('cmsgpack unpacks any bytes, whole and in parts', () => {
    const byte = (random) => random.pick([random.below(4), random.between(0xc0, 0xdf), random.between(0x80, 0xff)]);
    const call = (random) => random.pick(['unpack(s)', 'unpack_one(s, 1)', 'unpack_limit(s, 2)', 'unpack_one(s, -1)']);
    const script = (random) =>
      `local s = string.char(${random.some(0, 12, () => byte(random))}) return cmsgpack.pack(1, cmsgpack.${call(random)})`;
    return expectAsRedis(evals([...generated(600, script), 'return cmsgpack.pack()']));
  });

  test('cmsgpack cuts cycles, and packs big tables', () =>
    expectAsRedis(
      evals(lines`
        local a = {y=5} a.x = {x=a} return cmsgpack.pack(a)
        local t = {} for i = 1, 70000 do t[i] = i end return redis.sha1hex(cmsgpack.pack(cmsgpack.unpack(cmsgpack.pack(t))))
        return #cmsgpack.unpack(cmsgpack.pack(string.rep('x', 70000)))
        return cmsgpack.pack(1/0, -1/0, 2^63, -2^63, type)
      `),
    ));

  test('struct packs, measures and unpacks random formats', () => {
    const options = [...'bBhHlLTiIfdxsc<>! ', 'i3', 'I7', 'I12', 'c2', 'c0', 'Bc0', '!2', '!4', '!3', 'i33', '?'];
    const script = (random) => {
      const format = random.some(1, 4, () => random.pick(options)).join('');
      const values = random.some(3, 8, () => random.pick(NUMBERS));
      return random.pick([
        `return struct.pack('${format}', ${values})`,
        `return struct.size('${format}')`,
        `return cmsgpack.pack(struct.unpack('${format}', string.rep('\\3\\0\\200\\17\\5', 5), ${random.below(20)}))`,
      ]);
    };
    return expectAsRedis(evals(generated(1000, script)));
  });

  test('bit', () => {
    const names = 'tobit bnot band bor bxor lshift rshift arshift rol ror bswap'.split(' ');
    const script = (random) => `return bit.${random.pick(names)}(${random.some(1, 3, () => random.pick(NUMBERS))})`;
    const hex = [-9, -4, 0, 3, 8, 20].map((width) => `return bit.tohex(-1412567278, ${width})`);
    return expectAsRedis(evals([...generated(400, script), ...hex, 'return bit.tohex(10)', 'return bit.bor(1, {})']));
  });

  test('math.random, before and after seeding', () =>
    expectAsRedis(
      evals(lines`
        math.randomseed(0) return {tostring(math.random()), math.random(1000000), math.random(-5, 5)}
        math.randomseed(-123456789) local sum = 0 for i = 1, 5000 do sum = sum + math.random(2^30) end return sum
        return math.random(1e9)
        return math.random(0)
        return math.random(2, 1)
        return math.random(1, 2, 3)
      `),
    ));

  test('integers are 64 bits wide', () => {
    const script = (random) => {
      const flags = random.some(0, 2, () => random.pick([...'-+ #0'])).join('');
      const directive = `%${flags}${random.pick(['', 5, 24])}${random.pick(['', '.0', '.20'])}${random.pick([...'diuoxX'])}`;
      return `return string.format('%s%% ${directive}|%5.1f', 'a', ${random.pick(NUMBERS)}, -2.25)`;
    };
    const others = lines`
      return string.format('%d', '1700000000000')
      return string.format('%d %d', -1)
      return {tonumber('ffffffffff', 16), tonumber(' 0x1F ', 16), tonumber('zzzzzzzz', 36), tostring(tonumber('2', 2))}
      return {tostring(tonumber('-1', 2)), tonumber('12.5') * 2, tonumber(17, 8)}
      return tonumber('1', 99)
      return {('abc'):sub(2, 2^40), ('abc'):sub(2^31), ('abc'):byte(1, 2^40)}
    `;
    return expectAsRedis(evals([...generated(400, script), ...others]));
  });
});

test('long keys are ordered as on Redis 7.4, which hashes all of their bytes', () =>
  expectTranscript(
    [
      [
        [
          'EVAL',
          `local t, order = {}, '' for i = 1, 9 do t[string.rep('k', 40) .. i .. 'x'] = i end
          for _, i in pairs(t) do order = order .. i end return order`,
          0,
        ],
        '593624187',
      ],
    ],
    { since: '7.4' },
  ));
