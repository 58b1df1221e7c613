import { DuplicateFinder } from '../bytes/duplicate-finder.js';
import { Fingerprint } from '../bytes/hash.js';
import { DamageError, locate, type Warn } from '../errors.js';
import { RepeatConfirmer, ValueChecker } from '../formats/value-checker.js';
import { type Dataset, drain, forEachEntry, type RunReceiver } from '../model/dataset.js';
import type { Entry } from '../model/entry.js';
import { DEPTH, type KeyRun } from '../model/key-run.js';
import { Profile } from '../model/profile.js';
import { DEFAULT_DATABASES } from '../model/thresholds.js';

const needsModule = (name: string | undefined): string =>
  `it has data of the module ${name}, without which a server refuses it`;

function confirmRepeatedKeys(dataset: Dataset, suspects: ReadonlySet<bigint>, file: string): void {
  const confirmer = new RepeatConfirmer(suspects);
  const name = new Fingerprint();
  forEachEntry(dataset, ({ db, key, locator }) => {
    if (!confirmer.isRepeat(key, db, name.ofKey(db, key))) return;
    throw new DamageError('the key occurs twice, which stops a server from starting', {
      file,
      offset: locator,
      db,
      key: key.toBuffer(),
    });
  });
}

class EntryChecker implements RunReceiver {
  keys = 0;
  highestDb = 0;
  readonly names = new DuplicateFinder();
  private readonly values: ValueChecker;
  private readonly name = new Fingerprint();

  constructor(
    private readonly dataset: Dataset,
    private readonly warn: Warn,
  ) {
    this.values = new ValueChecker(warn);
  }

  add({ db, key, value, metadata, locator }: Entry): void {
    this.count(db, 1);
    this.names.add(this.name.ofKey(db, key));
    if (metadata) this.warn("it has modules' key metadata, which a server without those modules may refuse");
    if (value.type === 'module') this.warn(needsModule(new Profile().measure(value).owner));
    // Of strings, only a compressed one has an inside that can be wrong.
    else if (value.type !== 'string' || value.encoded?.storedAs === 'lzf') {
      this.values.check(value, () => this.dataset.entryAt(db, locator).value);
    }
  }

  addRun({ db, keys, count }: KeyRun): void {
    this.count(db, count);
    const prints = this.name.ofEachKey(db, keys);
    for (let i = 0; i < count; i++) this.names.add(this.name.resume(prints, i));
  }

  private count(db: number, keys: number): void {
    this.keys += keys;
    if (db > this.highestDb) this.highestDb = db;
  }
}

/** Checks each entry by itself, and throws at the first fault. */
export function checkEntries(dataset: Dataset, warn: Warn): Pick<EntryChecker, 'keys' | 'highestDb' | 'names'> {
  const checker = new EntryChecker(dataset, warn);
  drain(dataset.entries(), checker, DEPTH.all);
  return checker;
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
