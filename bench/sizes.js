// Runs the jobs on inputs that lie beyond V8's limits, and prints their time and peak memory.
//   npm run bench:sizes -- [PATTERN]        It needs about 12 GiB in TMPDIR and 8 GiB of memory.
import { randomBytes } from 'node:crypto';
import { appendFileSync, mkdtempSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { measureRun, measureServer, TOOL } from './processes.js';
import { cost, row } from './table.js';

const MEBIBYTE = 2 ** 20;
const [STRING, SORTED_SET] = ['\x00', '\x05'];
const short = (text) => String.fromCharCode(text.length) + text;
const long = (length) => `\x80${Buffer.from(length.toString(16).padStart(8, '0'), 'hex').toString('latin1')}`;
const double = (value) => Buffer.from(Float64Array.of(value).buffer).toString('latin1');
const command = (...words) => `*${words.length}\r\n${words.map((word) => `$${word.length}\r\n${word}\r\n`).join('')}`;

function appendMany(path, count, piece) {
  let batch = '';
  for (let index = 0; index < count; index++) {
    batch += piece(index);
    if (batch.length < MEBIBYTE && index < count - 1) continue;
    appendFileSync(path, batch, 'latin1');
    batch = '';
  }
}

const noise = randomBytes(MEBIBYTE).toString('latin1');

/** `change` makes a snapshot into a log whose replay has to unpack the data, and `question` must then get `answer`. */
const CASES = {
  'a file over 4 GiB': {
    records: (path) => appendMany(path, 4400, (index) => STRING + short(`k${index}`) + long(MEBIBYTE) + noise),
    change: ['APPEND', 'k4399', 'x'],
    question: ['STRLEN', 'k4399'],
    answer: MEBIBYTE + 1,
  },
  '50 million keys': {
    records: (path) => appendMany(path, 50e6, (index) => STRING + short(`key:${index}`) + short('value')),
    change: ['SET', 'new', 'x'],
    question: ['DBSIZE'],
    answer: 50e6 + 1,
  },
  'a sorted set of 2^24 + 1': {
    records(path) {
      appendMany(path, 1, () => SORTED_SET + short('big') + long(2 ** 24 + 1));
      appendMany(path, 2 ** 24 + 1, (index) => short(`m${index}`) + double(-index));
    },
    change: ['ZADD', 'big', '1', 'last'],
    question: ['ZRANK', 'big', 'last'],
    answer: 2 ** 24 + 1,
  },
  'a 512 MiB string': {
    records(path) {
      appendMany(path, 1, () => STRING + short('big') + long(512 * MEBIBYTE));
      appendMany(path, 512, () => noise);
    },
    change: ['SETRANGE', 'big', '0', 'x'],
    question: ['STRLEN', 'big'],
    answer: 512 * MEBIBYTE,
  },
  '10 million INCRs': { change: ['INCR', 'n'], repeats: 10e6, question: ['INCRBY', 'n', '0'], answer: 10e6 },
};

async function measureCase(dir, { records, change, repeats = 1, question, answer }) {
  const [input, output] = [join(dir, 'input'), join(dir, 'output')];
  async function job(...args) {
    const measured = await measureRun([...TOOL, ...args]);
    rmSync(output, { force: true });
    return cost(measured);
  }
  const streamed = ['', '', ''];
  if (records) {
    appendMany(input, 1, () => 'REDIS0010');
    records(input);
    appendMany(input, 1, () => `\xff${'\0'.repeat(8)}`);
    streamed[0] = await job('inspect', input);
    streamed[1] = await job('verify', input);
    streamed[2] = await job('convert', input, '--to', 'rdb', '-o', output);
  }
  appendMany(input, repeats, () => command(...change));
  const served = await measureServer(
    (port) => [...TOOL, 'serve', input, '--writable', '--port', port],
    async (client) => {
      const reply = await client.call(...question);
      if (reply !== answer) throw new Error(`${question.join(' ')} gave ${reply}, not ${answer}`);
    },
  );
  return [
    `${Math.round(statSync(input).size / MEBIBYTE)} MB`,
    ...streamed,
    cost(served),
    await job('rewrite', input, '-o', output),
  ];
}

row('Input', 'Size', '`inspect`', '`verify`', '`convert`', '`serve`', '`rewrite`');
row(...new Array(7).fill('---'));
for (const [name, sizeCase] of Object.entries(CASES)) {
  if (!new RegExp(process.argv[2] ?? '').test(name)) continue;
  const dir = mkdtempSync(join(tmpdir(), 'redis-tool-sizes-'));
  try {
    row(name, ...(await measureCase(dir, sizeCase)));
  } finally {
    rmSync(dir, { recursive: true });
  }
}
