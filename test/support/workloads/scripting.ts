const SCRIPTS = [
  "return redis.call('APPEND', KEYS[1], ARGV[1])",
  "local old = redis.call('GET', KEYS[1]) redis.call('SET', KEYS[1], redis.sha1hex(old or ARGV[1])) return old",
  "redis.call('SET', KEYS[1], cjson.encode({ARGV[1], {length = #ARGV[1] / 4}})) return redis.pcall('INCR', KEYS[1])",
  "return redis.call('SET', KEYS[1], cmsgpack.pack(ARGV) .. struct.pack('>I2', bit.bxor(#ARGV[1], 0xff)))",
  "redis.call('DEL', KEYS[1]) return redis.call('INCRBY', KEYS[1], ARGV[1])",
  "redis.call('SELECT', 1) return redis.call('SETNX', KEYS[1], string.format('%d', #ARGV[1] * 2^33))",
];

export default function scripting(random) {
  const name = `lib${random.below(3)}`;
  const script = random.pick(SCRIPTS);
  const operands = [1, random.key('string'), random.element()];
  const source = `#!lua name=${name}\nredis.register_function('${name}', function(KEYS, ARGV) ${script} end)`;
  if (random.oneIn(100)) return [random.pick(['FUNCTION', 'SCRIPT']), 'FLUSH'];
  return random.pick([
    ['EVAL', script, ...operands],
    ['EVAL', `#!lua\n${script}`, ...operands],
    ['EVAL_RO', script, ...operands],
    ['SCRIPT', 'LOAD', script],
    ['FCALL', name, ...operands],
    ['FCALL', name, ...operands],
    ['FUNCTION', 'LOAD', ...random.maybe('REPLACE'), source],
    random.oneIn(3) ? ['FUNCTION', 'DELETE', name] : ['FCALL_RO', name, ...operands],
  ]);
}
