// The commands that reply with a hash's fields: HKEYS, HVALS, HGETALL, HRANDFIELD and HSCAN.

import { Slice } from '../../../base/slice.js';
import type { ReplyWriter } from '../../../encoding/resp/reply-writer.js';
import type { Client } from '../../../engine/client.js';
import { type Args, type Command, FIRST_KEY } from '../../../engine/command.js';
import { beginScanReply, cursorArg, replyEmptyScan, scanOptions } from '../../../engine/scanning.js';
import { scanSlots } from '../../common/member-selection.js';
import { NO_SLOT, type Slot } from '../../common/members.js';
import { replySample, sampleArgs } from '../../common/sampling.js';
import { isExpired } from '../live/expiring.js';
import type { Fields } from '../live/fields.js';
import { HASH_KIND } from '../live/kind.js';
import { lookupLive } from './lookup.js';

type Parts = 'fields' | 'values' | 'both';

const scratch = new Slice();

function replyParts(reply: ReplyWriter, fields: Fields, slot: Slot, parts: Parts): void {
  if (parts !== 'values') reply.bulk(fields.read(slot, scratch));
  if (parts !== 'fields') reply.bulk(fields.value(slot, scratch));
}

function listingCommand(name: string, parts: Parts): Command {
  const aggregate = parts === 'both' ? 'map' : 'array';
  return {
    name,
    arity: 2,
    flags: ['readonly'],
    keys: FIRST_KEY,
    run(client: Client, args: Args): void {
      const { reply } = client;
      const fields = client.lookup(args[1], HASH_KIND)?.fields;
      if (!fields) {
        reply.aggregate(aggregate, 0);
        return;
      }
      const { clock } = client.engine;
      const start = isExpired(clock, fields, fields.soonest()) ? reply.beginDeferred() : undefined;
      if (start === undefined) reply.aggregate(aggregate, fields.length);
      let count = 0;
      for (let slot = fields.first(); slot !== NO_SLOT; slot = fields.next(slot)) {
        if (start !== undefined && isExpired(clock, fields, slot)) continue;
        replyParts(reply, fields, slot, parts);
        count++;
      }
      if (start !== undefined) reply.endDeferred(start, count, aggregate);
    },
  };
}

function replyRandomFields(client: Client, args: Args): void {
  const { reply } = client;
  const { size, wantsPairs: withValues } = sampleArgs(args, 'withvalues');
  const fields = lookupLive(client, args[1])?.fields;
  if (!fields) {
    reply.array(0);
    return;
  }
  const nestsPairs = withValues && reply.protocol === 3;
  replySample(client, fields, size, withValues && !nestsPairs ? 2 : 1, (slot) => {
    if (nestsPairs) reply.array(2);
    replyParts(reply, fields, slot, withValues ? 'both' : 'fields');
  });
}

export const LISTING_COMMANDS: readonly Command[] = [
  listingCommand('hkeys', 'fields'),
  listingCommand('hvals', 'values'),
  listingCommand('hgetall', 'both'),
  {
    name: 'hrandfield',
    arity: -2,
    flags: ['readonly'],
    keys: FIRST_KEY,
    since: { redis: '6.2' },
    run(client: Client, args: Args): void {
      if (args.length > 2) {
        replyRandomFields(client, args);
        return;
      }
      const fields = lookupLive(client, args[1])?.fields;
      client.reply.bulkOrNil(fields?.read(fields.random(), scratch));
    },
  },
  {
    name: 'hscan',
    arity: -3,
    flags: ['readonly'],
    keys: FIRST_KEY,
    since: { redis: '2.8' },
    run(client: Client, args: Args): void {
      const { reply } = client;
      const start = cursorArg(args[2]);
      const fields = client.lookup(args[1], HASH_KIND)?.fields;
      if (!fields) {
        replyEmptyScan(reply);
        return;
      }
      const options = scanOptions(client.engine, args, 3, 'hash');
      const { rows, cursor } = scanSlots(fields, start, options);
      const live = rows.filter((slot) => !isExpired(client.engine.clock, fields, slot));
      beginScanReply(reply, cursor);
      reply.array(live.length * (options.noValues ? 1 : 2));
      for (const slot of live) replyParts(reply, fields, slot, options.noValues ? 'fields' : 'both');
    },
  },
];
