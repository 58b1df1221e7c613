import { test } from 'vitest';
import { expectSameReplies } from '../../support/differential.js';
import { hasRedis } from '../../support/real-redis.js';
import streams, { consumerName, groupName, rangeBound, recentId } from '../../support/workloads/streams.js';

const IS_7_4 = hasRedis('7.4') && !hasRedis('8.0');

/** Fields of XINFO that depend on the clock or on C structures, or that other versions lack or work out otherwise. */
const UNCOMPARED = new RegExp(
  `^(radix-tree-nodes|idle|inactive|seen-time|active-time|nacked-count|idmp-.*|.ids-.*${IS_7_4 ? '' : '|lag|entries-read'})$`,
);

function withoutUncompared(reply) {
  if (typeof reply === 'number' && reply > 1.71e12 && reply < 1e13) return 'the present';
  if (!Array.isArray(reply)) return reply;
  const isUncompared = (item) => typeof item === 'string' && UNCOMPARED.test(item);
  return reply.filter((item, i) => !isUncompared(item) && !isUncompared(reply[i - 1])).map(withoutUncompared);
}

function normalize(reply, [name, ...args]) {
  if (name === 'XINFO') return withoutUncompared(reply);
  if (name === 'XPENDING' && args.length > 2 && Array.isArray(reply)) return reply.map((row) => row.toSpliced(2, 1));
  return reply;
}

function read(random) {
  const key = random.key('stream');
  const group = groupName(random);
  const count = random.maybe('COUNT', random.between(-1, 4));
  const range = [rangeBound(random, '-'), rangeBound(random, '+'), random.between(-1, 9)];
  return random.pick([
    [
      'XREAD',
      ...count,
      'STREAMS',
      key,
      random.key('stream'),
      recentId(random).replace(/^\+$/, '>'),
      random.pick(['$', '0']),
    ],
    [
      'XREADGROUP',
      'GROUP',
      group,
      consumerName(random),
      ...count,
      'STREAMS',
      key,
      recentId(random).replace(/^\+$/, '$'),
    ],
    ['XPENDING', key, group],
    [
      'XPENDING',
      key,
      group,
      ...random.maybe('IDLE', random.pick([0, 1e7])),
      ...range,
      ...random.maybe(consumerName(random)),
    ],
    ['XINFO', 'STREAM', key],
    ['XINFO', 'STREAM', key, 'FULL', ...count],
    ['XINFO', 'GROUPS', key],
    ['XINFO', 'CONSUMERS', key, group],
  ]);
}

/** Before 7.2, a consumer is created only once it is given an entry. */
function createsConsumersAlike(workload) {
  const queue = [];
  return (random) => {
    if (queue.length > 0) return queue.shift();
    const command = workload(random);
    const [name, ...args] = command;
    if (hasRedis('7.2') || !['XCLAIM', 'XAUTOCLAIM', 'XREADGROUP'].includes(name)) return command;
    const keys = name === 'XREADGROUP' ? args.filter((arg) => /^[a-z]+:\d$/.test(arg)) : [args[0]];
    queue.push(...keys.map((key) => ['XGROUP', 'CREATECONSUMER', key, args[1], args[2]]), command);
    return queue.shift();
  };
}

const mixed = (random) => (random.oneIn(4) ? read(random) : streams(random));

test.runIf(hasRedis()).each([1, 2])(
  'random stream commands get the replies of a real Redis (seed %i)',
  async (seed) => {
    await expectSameReplies(createsConsumersAlike(mixed), { seed, normalize });
  },
);

/** Drops, repeats or replaces one word. */
function garbled(random) {
  const command = mixed(random);
  if (random.oneIn(2)) return command;
  const at = random.between(command[0] === 'XINFO' || command[0] === 'XGROUP' ? 2 : 1, command.length - 1);
  const replacement = random.pick([
    [],
    [command[at], command[at]],
    ['x'],
    ['-1'],
    ['(0-0'],
    [`(${2n ** 64n - 1n}`],
    [''],
  ]);
  const words = command.toSpliced(at, 1, ...replacement);
  // A number that lands in the place of a least idle time would make the outcome depend on the clock.
  return /CLAIM$/.test(words[0]) && Number(words[4]) > 0 ? command : words;
}

test.runIf(IS_7_4)('malformed stream commands get the errors of Redis 7.4', async () => {
  await expectSameReplies(garbled, { normalize });
});
