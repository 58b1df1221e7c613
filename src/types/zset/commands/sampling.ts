import { formatDouble, seventeenDigitText } from '../../../base/numbers/doubles.js';
import { Slice } from '../../../base/slice.js';
import type { Client } from '../../../engine/client.js';
import { type Args, type Command, FIRST_KEY } from '../../../engine/command.js';
import { beginScanReply, cursorArg, replyEmptyScan, scanOptions } from '../../../engine/scanning.js';
import { scanSlots } from '../../common/member-selection.js';
import { replySample, sampleArgs } from '../../common/sampling.js';
import { SORTED_SET_KIND, type SortedSet } from '../live/sorted-set.js';
import { memberWriter, replySpan, shapeFor } from './replies.js';

const member = new Slice();

function replyRandomMembers(client: Client, args: Args): void {
  const { size, wantsPairs: withScores } = sampleArgs(args, 'withscores');
  const { reply } = client;
  const set = client.lookup(args[1], SORTED_SET_KIND);
  const shape = shapeFor(reply, withScores);
  if (!set) reply.array(0);
  else if (size >= set.length) replySpan(reply, set, set.all, true, shape);
  else {
    const { members, scoreAt } = set.unordered();
    const write = memberWriter(reply, shape);
    replySample(client, members, size, shape === 'flat' ? 2 : 1, (slot) =>
      write(members.read(slot, member), scoreAt(slot)),
    );
  }
}

function replyScanStep({ engine, reply }: Client, set: SortedSet, start: number, args: Args): void {
  const { members, scoreAt } = set.unordered();
  const options = scanOptions(engine, args, 3, 'zset');
  const { rows, cursor } = scanSlots(members, start, options);
  const scoreText = set.encoding === 'listpack' ? formatDouble : seventeenDigitText;
  beginScanReply(reply, cursor);
  reply.array((options.noScores ? 1 : 2) * rows.length);
  for (const slot of rows) {
    reply.bulk(members.read(slot, member));
    if (!options.noScores) reply.text(scoreText(scoreAt(slot)));
  }
}

export const SAMPLING_COMMANDS: readonly Command[] = [
  {
    name: 'zrandmember',
    arity: -2,
    flags: ['readonly'],
    keys: FIRST_KEY,
    since: { redis: '6.2' },
    run(client: Client, args: Args): void {
      if (args.length === 2) {
        const members = client.lookup(args[1], SORTED_SET_KIND)?.unordered().members;
        client.reply.bulkOrNil(members?.read(members.random(), member));
      } else replyRandomMembers(client, args);
    },
  },
  {
    name: 'zscan',
    arity: -3,
    flags: ['readonly'],
    keys: FIRST_KEY,
    since: { redis: '2.8' },
    run(client: Client, args: Args): void {
      const cursor = cursorArg(args[2]);
      const set = client.lookup(args[1], SORTED_SET_KIND);
      if (set) replyScanStep(client, set, cursor, args);
      else replyEmptyScan(client.reply);
    },
  },
];
