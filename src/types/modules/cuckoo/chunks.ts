// CF.SCANDUMP and CF.LOADCHUNK. The first chunk is a header of little-endian numbers:
//
//   u64 items, u64 buckets, u64 deletes, u64 filters, u16 bucket size, u16 most iterations, u16 expansion

import { Slice } from '../../../base/slice.js';
import { integerArg } from '../../../engine/arguments.js';
import type { Client } from '../../../engine/client.js';
import type { Args, Command } from '../../../engine/command.js';
import { CommandError } from '../../../engine/command-error.js';
import { lookupRead, lookupWrite, setValue } from '../live.js';
import { READS_FAST, WRITES } from '../probabilistic/arguments.js';
import { existing, ITEM_EXISTS } from '../probabilistic/replies.js';
import { allocate, chunkAt, restOfTable } from '../probabilistic/tables.js';
import { CuckooFilter, isPowerOfTwo, MAX_FILTERS } from './cuckoo-filter.js';
import { CUCKOO_TYPE } from './type.js';

const HEADER_SIZE = 38;
const SETTINGS_AT = 32;
const INVALID_POSITION = new CommandError('Invalid position');
const CHUNKS_NOT_LOGGED =
  'a cuckoo filter was made by CF.LOADCHUNK, of which RedisBloom logs the header but not the data, ' +
  'so it lacks those items here, as it does after the server replays the log';

/** The filters whose header tells of items, and that have had no chunk of data. */
const awaitingData = new WeakSet<CuckooFilter>();

function writeHeader({ items, buckets, deletes, filters, settings }: CuckooFilter): Buffer {
  const header = Buffer.alloc(HEADER_SIZE);
  let at = 0;
  for (const field of [items, buckets, deletes, filters.length]) at = header.writeBigUInt64LE(BigInt(field), at);
  for (const field of [settings.bucketSize, settings.maxIterations, settings.expansion])
    at = header.writeUInt16LE(field, at);
  return header;
}

function readHeader(header: Buffer): CuckooFilter {
  if (header.length !== HEADER_SIZE) throw new CommandError('Invalid header');
  const [items, buckets, deletes, count] = [0, 8, 16, 24].map((at) => Number(header.readBigUInt64LE(at)));
  const [bucketSize, maxIterations, expansion] = [0, 2, 4].map((at) => header.readUInt16LE(SETTINGS_AT + at));
  const isValid =
    Number.isSafeInteger(items + deletes) &&
    isPowerOfTwo(buckets) &&
    Math.min(bucketSize, maxIterations, count) > 0 &&
    (expansion === 0 ? count === 1 : isPowerOfTwo(expansion) && count <= MAX_FILTERS);
  if (!isValid) throw new CommandError("Couldn't create filter!");
  const filter = new CuckooFilter({ bucketSize, maxIterations, expansion }, [allocate(buckets * bucketSize)]);
  while (filter.filters.length < count) filter.grow();
  return Object.assign(filter, { items, deletes });
}

export const CHUNK_COMMANDS: readonly Command[] = [
  {
    ...READS_FAST,
    name: 'cf.scandump',
    arity: 3,
    run(client: Client, args: Args): void {
      const { reply } = client;
      const cursor = integerArg(args[2], INVALID_POSITION);
      if (cursor < 0) throw INVALID_POSITION;
      const filter = existing(lookupRead(client, args[1], CUCKOO_TYPE));
      const chunk =
        filter.items === 0 ? undefined : cursor === 0 ? writeHeader(filter) : chunkAt(filter.filters, cursor);
      reply.array(2);
      reply.integer(!chunk ? 0 : cursor === 0 ? 1 : cursor + chunk.length);
      reply.bulkOrNil(chunk && Slice.of(chunk));
    },
  },
  {
    ...WRITES,
    name: 'cf.loadchunk',
    arity: 4,
    run(client: Client, [, key, cursorArg, chunk]: Args): void {
      const cursor = integerArg(cursorArg, INVALID_POSITION);
      if (cursor === 0) throw INVALID_POSITION;
      if (cursor === 1) {
        if (lookupRead(client, key, CUCKOO_TYPE)) throw ITEM_EXISTS;
        const filter = setValue(client, key, CUCKOO_TYPE, readHeader(chunk.view()));
        if (filter.items > 0 && client.engine.clock.replaying) {
          awaitingData.add(filter);
          client.engine.store.assumptions.caveat(CHUNKS_NOT_LOGGED, () => awaitingData.has(filter));
        }
      } else {
        const filter = existing(lookupWrite(client, key, CUCKOO_TYPE));
        const room = restOfTable(filter.filters, cursor - 1 - chunk.length);
        if (!room || room.length < chunk.length || chunk.length === 0) throw new CommandError("Couldn't load chunk!");
        chunk.copyTo(room, 0);
        awaitingData.delete(filter);
      }
      client.changed(key, 'module', 'cf.loadchunk');
      client.reply.ok();
    },
  },
];
