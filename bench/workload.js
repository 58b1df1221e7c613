// Writes a benchmark workload to stdout as RESP commands, the same bytes on every run.
//   workload.js NAME [SCALE] [SEED]
// `log`, `sets` and `tail` are valid AOFs as they stand. For the others, make the RDB with a real server:
//   workload.js mixed | redis-cli --pipe && redis-cli save
import { once } from 'node:events';

const [name, scale = 1, seed = 1] = process.argv.slice(2);
const YEAR_2100 = 4102444800000;
const WORDS =
  'order cart paid pending shipped mobile desktop berlin tokyo lagos basic premium trial coupon search refund'.split(
    ' ',
  );

let state = (Number(seed) * 2654435761) | 1;
function below(n) {
  state ^= state << 13;
  state ^= state >>> 17;
  state ^= state << 5;
  return (state >>> 0) % n;
}
const scaled = (n) => Math.ceil(n * scale);
const word = () => WORDS[below(WORDS.length)];
const HEX_WORDS = Array.from({ length: 0x10000 }, (_, word) => word.toString(16).padStart(4, '0'));

function token(length) {
  let text = '';
  for (let at = 0; at < length; at += 4) text += HEX_WORDS[below(0x10000)];
  return text;
}

/** What `make` gives for each index, flattened. */
function repeat(n, make) {
  const items = [];
  for (let i = 0; i < n; i++) {
    const made = make(i);
    if (Array.isArray(made)) items.push(...made);
    else items.push(made);
  }
  return items;
}

const page = (rows) =>
  JSON.stringify(
    repeat(rows, () => ({ id: below(1e6), status: word(), tags: [word(), word()], price: below(1e5) / 100 })),
  );
const expiry = (key) => ['PEXPIREAT', key, YEAR_2100 + below(1e9)];

function encode(words) {
  let text = `*${words.length}\r\n`;
  for (const word of words) text += `$${String(word).length}\r\n${word}\r\n`;
  return text;
}

const workloads = {
  *strings() {
    for (let i = 0; i < scaled(5e6); i++) {
      const key = `${word()}:${i}:${token(8)}`;
      yield ['SET', key, i % 5 ? token(16 + 4 * below(12)) : below(1e9)];
      if (i % 3 === 0) yield expiry(key);
    }
  },
  *mixed() {
    for (let i = 0; i < scaled(1e6); i++) {
      const large = below(2000) === 0;
      const size = large ? 600 + below(3000) : 2 + below(24);
      const kind = below(20);
      if (kind < 7) {
        yield ['SET', `cache:page:${i}`, page(1 + below(16))];
        yield expiry(`cache:page:${i}`);
      } else if (kind < 13)
        yield [
          'HSET',
          `user:${i}:profile`,
          ...repeat(size, (f) => [`field${f}`, f % 3 ? `${word()}-${token(8)}` : below(1e6)]),
        ];
      else if (kind < 15) yield ['RPUSH', `queue:${word()}:${i}`, ...repeat(size, () => `job:${token(16)}`)];
      else if (kind < 17) yield ['SADD', `tags:${i}`, ...repeat(size, () => (i % 2 ? below(1e6) : token(12)))];
      else if (kind < 19) yield ['ZADD', `board:${i}`, ...repeat(size, () => [below(1e6) / 4, `player:${below(1e7)}`])];
      else
        for (let e = 1; e <= size; e++)
          yield ['XADD', `events:${i}`, `${1.7e12 + e * 50}-0`, 'type', word(), 'value', below(1e4)];
    }
  },
  *bigkeys() {
    for (let i = 0; i < scaled(2e6); i += 100) {
      yield ['HSET', 'big:hash', ...repeat(100, (f) => [`field:${i + f}`, token(24)])];
      yield ['ZADD', 'big:zset', ...repeat(100, (m) => [below(1e9) / 8, `member:${i + m}`])];
      yield ['SADD', 'big:set', ...repeat(100, () => token(20))];
      yield ['RPUSH', 'big:list', ...repeat(100, () => `${word()}:${token(16)}`)];
    }
  },
  /** What only current servers write, and what they store in other ways than the usual. */
  *modern() {
    for (let i = 0; i < scaled(2e6); i++) {
      const kind = below(20);
      if (kind < 12) yield ['SET', i, token(16 + 4 * below(12))];
      else if (kind < 19) {
        const size = below(2000) === 0 ? 600 + below(3000) : 2 + below(12);
        const fields = repeat(size, (f) => [`field${f}`, `${word()}-${token(8)}`]);
        yield ['HSET', `session:${i}`, ...fields];
        yield ['HPEXPIREAT', `session:${i}`, YEAR_2100 + below(1e9), 'FIELDS', 1, `field${below(size)}`];
      } else {
        const size = 2 + below(24);
        for (let e = 1; e <= size; e++) yield ['XADD', `jobs:${i}`, `${1.7e12 + e * 50}-0`, 'type', word()];
        yield ['XGROUP', 'CREATE', `jobs:${i}`, 'workers', 0];
        yield ['XREADGROUP', 'GROUP', 'workers', word(), 'COUNT', 1 + below(size), 'STREAMS', `jobs:${i}`, '>'];
      }
    }
  },
  /** A short tail for `mixed` at three times the scale. It changes keys of that, and adds others. */
  *tail() {
    yield ['SELECT', 0];
    for (let i = 0; i < scaled(28e4); i++) {
      const id = below(scaled(3e6));
      const kind = below(4);
      if (kind < 1) yield ['SET', `cache:page:${id}`, page(1)];
      else if (kind < 2) yield ['HSET', `user:${id}:profile`, 'field1', word()];
      else if (kind < 3) yield ['ZADD', `board:${id}`, below(1e6), `player:${below(1e7)}`];
      else yield ['DEL', `tags:${id}`];
    }
  },
  *sets() {
    yield ['SELECT', 0];
    for (let i = 0; i < scaled(1e7); i++) yield ['SET', `${word()}:${i}`, token(32)];
  },
  *pending() {
    for (let i = 1; i <= scaled(1e6); i++) yield ['XADD', 'jobs', `${1.7e12 + i}-0`, 'type', word()];
    yield ['XGROUP', 'CREATE', 'jobs', 'workers', 0];
    for (let i = 0; i < scaled(1e6); i += 1000) {
      yield ['XREADGROUP', 'GROUP', 'workers', word(), 'COUNT', 1000, 'STREAMS', 'jobs', '>'];
    }
  },
  *log() {
    yield ['SELECT', 0];
    for (let i = 1; i <= scaled(5e6); i++) {
      const id = below(scaled(2e5));
      const kind = below(20);
      if (kind < 4) yield ['SET', `login:${id}`, token(48), 'PXAT', YEAR_2100 + below(1e9)];
      else if (kind < 5) yield ['SET', `cache:${id}`, page(3)];
      else if (kind < 8) yield ['INCRBY', `hits:${id}`, 1 + below(5)];
      else if (kind < 12) yield ['HSET', `user:${id}`, word(), token(12)];
      else if (kind < 14) yield ['LPUSH', `queue:${id % 2000}`, `job:${token(16)}`];
      else if (kind < 15) yield ['RPOP', `queue:${id % 2000}`];
      else if (kind < 17) yield ['ZADD', `board:${id % 200}`, below(1e6), `player:${below(5000)}`];
      else if (kind < 18) yield ['SADD', `seen:${id % 20000}`, below(1e4)];
      else if (kind < 19) yield ['XADD', `events:${id % 100}`, `${1.7e12 + i}-0`, 'type', word()];
      else yield ['DEL', `login:${id}`];
    }
  },
};

if (!Object.hasOwn(workloads, name)) {
  console.error(`usage: workload.js ${Object.keys(workloads).join('|')} [SCALE] [SEED]`);
  process.exit(2);
}
let batch = '';
for (const command of workloads[name]()) {
  batch += encode(command);
  if (batch.length < 1 << 16) continue;
  if (!process.stdout.write(batch, 'latin1')) await once(process.stdout, 'drain');
  batch = '';
}
process.stdout.write(batch, 'latin1');
