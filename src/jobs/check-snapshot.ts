import { DuplicateFinder } from '../bytes/duplicate-finder.js';
import { Fingerprint } from '../bytes/hash.js';
import { DamageError, locate, type Warn } from '../errors.js';
import { RepeatConfirmer, ValueChecker } from '../formats/value-checker.js';
import { type Dataset, forEachEntry } from '../model/dataset.js';
import type { Entry } from '../model/entry.js';
import { Profile } from '../model/profile.js';
import { DEFAULT_DATABASES } from '../model/thresholds.js';
import type { Value } from '../model/value.js';

const needsModule = (name: string | undefined): string =>
  `it has data of the module ${name}, without which a server refuses it`;

function confirmRepeatedKeys(dataset: Dataset, suspects: ReadonlySet<bigint>, file: string): void {
  const confirmer = new RepeatConfirmer(suspects);
  forEachEntry(dataset, ({ db, key, locator }) => {
    if (!confirmer.isRepeat(key, db)) return;
    throw new DamageError('the key occurs twice, which stops a server from starting', {
      file,
      offset: locator,
      db,
      key: key.toBuffer(),
    });
  });
}

/** Checks each entry by itself, and throws at the first fault. */
export function checkEntries(
  dataset: Dataset,
  warn: Warn,
): { keys: number; highestDb: number; names: DuplicateFinder } {
  const values = new ValueChecker(warn);
  const names = new DuplicateFinder();
  const fingerprint = new Fingerprint();
  const cursor = dataset.entries();
  let keys = 0;
  let highestDb = 0;
  let entry: Entry | undefined;
  const again = (): Value => dataset.entryAt((entry as Entry).db, (entry as Entry).locator).value;
  for (entry = cursor.next(); entry; entry = cursor.next(), keys++) {
    const { db, value } = entry;
    names.add(fingerprint.suspect(db, entry.key));
    if (db > highestDb) highestDb = db;
    if (entry.metadata) warn("it has modules' key metadata, which a server without those modules may refuse");
    if (value.type === 'module') warn(needsModule(new Profile().measure(value).owner));
    // Of strings, only a compressed one has an inside that can be wrong.
    else if (value.type !== 'string' || value.encoded?.storedAs === 'lzf') values.check(value, again);
  }
  return { keys, highestDb, names };
}

/** What can be said only after all the entries. `suspects` are the repeats among the fingerprints of their names. */
export function concludeCheck(
  dataset: Dataset,
  { highestDb, suspects }: { highestDb: number; suspects: ReadonlySet<bigint> | undefined },
  file: string,
  warn: Warn,
): void {
  for (const { module } of dataset.extras.moduleAux) warn(needsModule(module));
  if (highestDb >= DEFAULT_DATABASES) {
    warn(`it uses database ${highestDb}, so a server needs \`databases ${highestDb + 1}\` or more`);
  }
  if (suspects) confirmRepeatedKeys(dataset, suspects, file);
}

/** Reads every byte of a snapshot's keys, and returns how many there are. Throws at the first fault. */
export function checkSnapshot(dataset: Dataset, file: string, warn: Warn): number {
  const { keys, highestDb, names } = checkEntries(dataset, warn);
  concludeCheck(dataset, { highestDb, suspects: names.finish() }, file, warn);
  return keys;
}

/** A server compiles each library while it loads. */
export async function checkFunctions(libraries: readonly Buffer[], file: string): Promise<void> {
  if (libraries.length === 0) return;
  const { scripting } = (await import('../sources/logs/replaying.js')).createEngine();
  try {
    for (const library of libraries) scripting.loadLibrary(library);
  } catch (error) {
    throw locate(error, { file });
  }
}
