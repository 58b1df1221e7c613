import { UsageError } from '../../base/errors.js';
import type { Data } from '../../pipeline/open-data.js';
import { warningOfIndexes } from '../../types/modules/renamed-keys.js';
import { databasesOf } from '../convert/databases.js';
import { type Edits, editor, movesKeys } from '../convert/edits.js';
import { ConflictError, merge } from '../convert/merge.js';

const CLASH_HINT =
  'Leave one of them out with --db or --exclude, or choose one with `redis-tool convert --on-conflict`.';

/** The move of all chosen keys to the database that the URL names. */
function movesInto(db: number, { source, dataset }: Data, { mapDb }: Edits): Edits['mapDb'] {
  if (mapDb?.length)
    throw new UsageError(`the URL names database ${db}, so --map-db cannot apply as well`, {
      hint: 'Leave one of the two out.',
    });
  const { databases } = databasesOf(dataset);
  if (databases.length <= 1) return databases.map((from) => [from, db]);
  throw new UsageError(`it has keys in ${databases.length} databases, and the URL names only database ${db}`, {
    file: source.name,
    hint: `Choose one with --db, such as --db ${databases[0]}, or leave the number out of the URL and use --map-db.`,
  });
}

/** The data as it is to arrive: edited as `convert` would, and in `db` if the URL names one. */
export function edited(data: Data, given: Edits, db: number | undefined): Data {
  const edits = db === undefined ? given : { ...given, mapDb: movesInto(db, data, given) };
  const dataset = editor(edits)(warningOfIndexes(data.dataset, given));
  try {
    // --on-conflict is about the server's keys, so it must not also pick between two of the source's.
    if (movesKeys(given)) merge([{ name: data.source.name, dataset }], 'error');
  } catch (error) {
    if (error instanceof ConflictError) error.hint = CLASH_HINT;
    throw error;
  }
  return { ...data, dataset };
}
