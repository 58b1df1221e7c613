import { featuresNeededBy } from '../../../formats/needed-features.js';
import { ENGINE_RDB_VERSION } from '../../../formats/rdb/dump-payload.js';
import { PayloadWriter } from '../../../formats/rdb/dumped-value.js';
import { oldestWriterOf } from '../../../formats/rdb/snapshot-facts.js';
import { oldestTargetWith } from '../../../model/target.js';
import { type Command, FIRST_KEY } from '../../command.js';
import { readEntry } from '../../engine-dataset.js';
import { NO_ROW } from '../../storage/dictionary.js';

export const DUMP: Command = {
  name: 'dump',
  arity: 2,
  flags: ['readonly'],
  keys: FIRST_KEY,
  run(client, args): void {
    const row = client.find(args[1]);
    if (row === NO_ROW) {
      client.reply.nil();
      return;
    }
    const entry = readEntry(client.db, row);
    const target = oldestTargetWith(featuresNeededBy(entry), oldestWriterOf(ENGINE_RDB_VERSION));
    const writer = new PayloadWriter({ target, thresholds: client.engine.store.thresholds });
    client.reply.bulk(writer.dump(entry.value, entry.metadata));
  },
};
