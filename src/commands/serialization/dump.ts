import { ENGINE_RDB_VERSION } from '../../encoding/rdb/dump-payload.js';
import { isVendorOnly } from '../../encoding/rdb/rdb-type.js';
import type { Client } from '../../engine/client.js';
import { type Args, type Command, FIRST_KEY } from '../../engine/command.js';
import { CommandError } from '../../engine/command-error.js';
import { readEntry } from '../../engine/engine-dataset.js';
import { NO_ROW } from '../../engine/storage/dictionary.js';
import { fixedRdbTypeOf } from '../../formats/rdb/dialects.js';
import { PayloadWriter } from '../../formats/rdb/dumped-value.js';
import { oldestWriterOf } from '../../formats/rdb/snapshot-facts.js';
import type { Entry } from '../../model/entry.js';
import { oldestTargetWith, type Target } from '../../model/target.js';
import { featuresNeededBy } from '../../types/registry.js';
import { detached } from '../keyspace/module-values.js';

const VENDOR_VALUE = new CommandError('ERR the value is in a form of KeyDB or Dragonfly, which no payload can carry');

/** The payload's version must be one under which its type byte means the value's RDB type. */
function targetFor(entry: Entry): Target {
  const rdbType = fixedRdbTypeOf(entry.value);
  if (rdbType && isVendorOnly(rdbType)) throw VENDOR_VALUE;
  if (rdbType && rdbType.since > ENGINE_RDB_VERSION) return oldestWriterOf(rdbType.since);
  return oldestTargetWith(featuresNeededBy(entry), oldestWriterOf(ENGINE_RDB_VERSION));
}

export const DUMP: Command = {
  name: 'dump',
  arity: 2,
  flags: ['readonly'],
  keys: FIRST_KEY,
  run(client: Client, args: Args): void {
    const row = client.find(args[1]);
    if (row === NO_ROW) {
      client.reply.nil();
      return;
    }
    const entry = readEntry(client.db, row);

    const writer = new PayloadWriter({ target: targetFor(entry), thresholds: client.engine.store.thresholds });
    client.reply.bulk(writer.dump(detached(entry.value), entry.metadata));
  },
};
