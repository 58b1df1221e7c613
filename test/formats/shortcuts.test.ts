// Each shortcut through a file must agree with the reader that it stands in for, also on damaged bytes.

import { expect, test } from 'vitest';
import { Slice } from '../../src/base/slice.js';
import { ByteReader } from '../../src/cursors/byte-reader.js';
import { ListpackReader } from '../../src/encoding/packed/listpack-reader.js';
import { CommandReader } from '../../src/formats/aof/command-reader.js';
import { CommandsAhead } from '../../src/formats/aof/commands-ahead.js';
import { noteValidForm, skipValidCommands } from '../../src/formats/aof/valid-commands.js';
import { RdbReader } from '../../src/formats/rdb/rdb-reader.js';
import { memoryBytes } from '../../src/io/input/input.js';
import { DEPTH } from '../../src/model/key-batch.js';
import { logBytes, rdbBytes, snapshotBytes } from '../support/files.js';
import { listpack, plain } from '../support/key-records.js';
import { Random } from '../support/random.js';

function damaged(random, bytes) {
  const copy = Buffer.from(bytes);
  const at = random.below(copy.length);
  copy[at] = random.oneIn(2) ? random.below(256) : copy[at] ^ (1 << random.below(8));
  return copy;
}

/** Whether a batch takes the listpack, as a set (width 1) or a hash (width 2), with all checks made. */
function passesKernel(bytes, width) {
  const record = rdbBytes(width === 1 ? 20 : 16, 'key', plain(bytes));
  const reader = new ByteReader(memoryBytes(snapshotBytes('REDIS0011', record)));
  reader.prefetch(2 * record.length);
  return RdbReader.open(reader, 'dump.rdb').nextBatch(DEPTH.all) !== undefined;
}

function isValid(bytes, width) {
  const reader = new ListpackReader();
  try {
    const elements = Array.from({ length: reader.open(Slice.of(bytes)) }, () => reader.next(new Slice()).toLatin1());
    return new Set(elements.filter((_, index) => index % width === 0)).size * width === elements.length;
  } catch {
    return false;
  }
}

test.each([1, 2])('no listpack of width %i passes the kernel unless it is valid', (width) => {
  const random = new Random(width);
  const name = () =>
    random.pick(['', 'a', 'seven..', 'eight...', 'a rather longer name']) + random.pick([...'abcde', '']);
  const value = () =>
    random.pick(['5', '-300', '70000', '9007199254740993', 'text', 'x'.repeat(random.between(60, 130))]);
  const verdicts = { passed: 0, faulty: 0 };
  for (let round = 0; round < 30_000; round++) {
    const items = random.some(1, 6, () => [random.oneIn(12) ? value() : name(), value()].slice(0, width));
    const bytes = random.oneIn(2) ? listpack(...items.flat()) : damaged(random, listpack(...items.flat()));
    if (!isValid(bytes, width)) verdicts.faulty++;
    if (!passesKernel(bytes, width)) continue;
    verdicts.passed++;
    if (!isValid(bytes, width)) expect.fail(`it passed ${bytes.toString('hex')}`);
  }
  expect(Math.min(verdicts.passed, verdicts.faulty)).toBeGreaterThan(5000);
});

test.each([512, 8192, 8193])('a repeat at the ends of %i names does not pass the kernel', (count) => {
  const names = Array.from({ length: count }, (_, index) => `name${index}`);
  expect(passesKernel(listpack(...names), 1)).toBe(count <= 8192);
  expect(passesKernel(listpack(...names.with(-1, names[0])), 1)).toBe(false);
});

test('commands that are scanned ahead are those that are read one by one', () => {
  const random = new Random(3);
  const word = () => 'x'.repeat(random.pick([0, 1, 9, 10, 99, 100, 999, 1000]));
  const texts = (args) => args.map((arg) => arg.toLatin1()).join(' ');
  let compared = 0;
  for (let round = 0; round < 4000; round++) {
    const whole = logBytes(...random.some(1, 4, () => [random.some(1, 3, word)]));
    const bytes = random.pick([whole, damaged(random, whole), whole.subarray(0, random.below(whole.length))]);
    const [quick, plain] = [0, 1].map(() => new ByteReader().over(Slice.of(bytes)));
    const ahead = new CommandsAhead();
    const commands = new CommandReader(plain);
    for (ahead.scan(quick); !ahead.isEmpty; compared++) {
      commands.readCommand();
      expect([texts(ahead.take(quick)), quick.offset]).toEqual([texts(commands.args), plain.offset]);
    }
    if (bytes === whole) expect(quick.remaining).toBe(0);
  }
  expect(compared).toBeGreaterThan(6000);
});

test('a command is stepped over only if it is whole, and has a form that was noted', () => {
  const random = new Random(5);
  const forms = ['SET 3', 'set 3', 'SET 5', 'PEXPIREAT 3', 'ZREMRANGEBYSCORE 4'];
  const command = (form) => {
    const [name, words] = form.split(' ');
    return [name, ...random.some(words - 1, words - 1, () => 'x'.repeat(random.pick([0, 1, 9, 10, 100])))];
  };
  for (const form of forms) noteValidForm(command(form).map(Slice.of));
  const others = ['SET 4', 'SEt 3', 'PEXPIREAX 3', 'ZREMRANGEBYSCOREX 4', 'SET\0 3'];
  const outcomes = new Set();
  for (let round = 0; round < 5000; round++) {
    const chosen = random.some(1, 4, () => random.pick(random.oneIn(8) ? others : forms));
    const whole = logBytes(...chosen.map(command));
    const bytes = random.pick([whole, damaged(random, whole), whole.subarray(0, 1 + random.below(whole.length))]);
    const quick = new ByteReader(memoryBytes(bytes));
    quick.has(bytes.length);
    const skipped = skipValidCommands(quick);
    const plain = new ByteReader().over(Slice.of(bytes));
    const commands = new CommandReader(plain);
    for (let left = skipped; left > 0; left--) {
      commands.readCommand();
      expect(forms).toContain(`${commands.args[0].toLatin1()} ${commands.args.length}`);
    }
    expect(quick.offset).toBe(plain.offset);
    if (bytes === whole) expect(skipped).toBe([...chosen, ''].findIndex((form) => !forms.includes(form)));
    outcomes.add(skipped);
  }
  expect(outcomes.size).toBe(5);
});

function entriesOf(bytes, hooks) {
  const reader = RdbReader.open(new ByteReader(memoryBytes(bytes)), 'dump.rdb', hooks);
  const entries = [];
  for (let entry = reader.next(); entry; entry = reader.next()) {
    const { db, key, expireAt, idle, locator, value } = entry;
    entries.push([locator, db, key.toLatin1(), String(expireAt), idle, value.encoded.bytes().toLatin1()].join(' '));
  }
  return entries;
}

function randomRecord(random) {
  const time = Buffer.from(BigInt64Array.of(random.pick([-1n, 0n, 4102444800000n, 2n ** 60n])).buffer);
  const prefixes = random.pick([[], [], [252, time], [252, time, 248, 7], [248, 7], [254, random.below(3)]]);
  const long = [0x41, 0, Buffer.alloc(256, 252)];
  const strings = [[''], ['v'.repeat(63)], long, [0xc0, 252], [0xc1, 0, 0], [0xc2, 1, 2, 3, 4]];
  const string = () => (random.oneIn(2) ? ['short'] : random.pick(strings));
  return rdbBytes(...prefixes, ...(random.oneIn(9) ? [2, 'set', 1] : [0, ...string()]), ...string());
}

test('keys are the same when read the quick way, and two readers share them out without a gap or a repeat', () => {
  const random = new Random(4);
  const bytes = snapshotBytes('REDIS0010', Buffer.concat(random.some(20_000, 20_000, () => randomRecord(random))));
  const plainly = entriesOf(bytes, { record: () => {} });
  expect(plainly).toHaveLength(20_000);
  expect(entriesOf(bytes, {})).toEqual(plainly);
  for (const size of [7, 1000]) {
    const shareOf = (parity) =>
      entriesOf(bytes, {
        stripeAt(locator) {
          const index = Math.floor(locator / size);
          return { end: (index + 1) * size, isWanted: index % 2 === parity };
        },
      });
    expect([0, 1].flatMap(shareOf).sort()).toEqual(plainly.toSorted());
  }
});

test.each(['7', '-300', '70000', '-9223372036854775807'])(
  'a listpack repeats %s as text, and does not pass',
  (name) => {
    const digits = name.replace(/^./, 'x');
    const bytes = listpack(name, digits);
    expect(passesKernel(bytes, 1)).toBe(true);
    bytes.write(name, bytes.indexOf(digits));
    expect(passesKernel(bytes, 1)).toBe(false);
  },
);
