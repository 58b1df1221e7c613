import { locate, type Warn } from '../../base/errors.js';
import { wrongLine } from '../../encoding/json/fields.js';
import { QuickLineReader } from '../../formats/jsonl/quick-line.js';
import { oldestWriterOf } from '../../formats/rdb/snapshot-facts.js';
import { RepeatConfirmer, ValueChecker } from '../../formats/value-checker.js';
import { DuplicateFinder } from '../../hashing/duplicate-finder.js';
import { Fingerprint } from '../../hashing/hash.js';
import type { Input } from '../../io/input/input.js';
import { LineReader } from '../../io/input/text-input.js';
import type { Dataset } from '../../model/dataset.js';
import type { Entry, Extras } from '../../model/entry.js';
import { libraryName } from '../../model/library.js';
import type { Since } from '../../model/server-version.js';
import { FEATURE, oldestTargetWith, parseTarget, type Target } from '../../model/target.js';
import { featuresNeededBy } from '../../types/registry.js';
import { JsonlCursor } from './jsonl-cursor.js';

const OLDEST_WRITER = parseTarget('redis-5.0');
/** As seconds, these times are from 2001 to 2286. As milliseconds they all fall early in 1970. */
const LIKELY_SECONDS = [1e9, 1e10] as const;

/** The entries of a JSONL export. People edit those, so all of it is checked before any of it is used. */
export class JsonlDataset implements Dataset {
  readonly extras: Extras;
  /** The oldest server from Redis 5.0 on that can hold all of it. */
  readonly writer: Target;
  keys = 0;
  private readonly seeking: LineReader;

  /** `input` must be UTF-8. */
  constructor(
    private readonly input: Input,
    private readonly warn: Warn,
  ) {
    this.seeking = new LineReader(input.seekingReader());
    const names = new DuplicateFinder();
    const fingerprint = new Fingerprint();
    const features = new Set<Since>();
    const values = new ValueChecker(warn);
    let rdbVersion = OLDEST_WRITER.rdbVersion;
    this.extras = this.checkEach((entry) => {
      const { db, key, value } = entry;
      this.keys++;
      names.add(fingerprint.suspect(db, key));
      values.check(value, () => value);
      this.checkExpiry(entry);
      for (const feature of featuresNeededBy(entry)) features.add(feature);
      if (value.encoded) rdbVersion = Math.max(rdbVersion, value.encoded.rdbType.since);
    });
    this.refuseRepeatedKeys(names.finish());
    this.checkLibraries();
    if (this.extras.functions.length > 0) features.add(FEATURE.functions);
    this.writer = oldestTargetWith(features, oldestWriterOf(rdbVersion));
  }

  entries(): JsonlCursor {
    return new JsonlCursor(this.input, new LineReader(this.input.reader()), new QuickLineReader());
  }

  entryAt(_db: number, locator: number): Entry {
    const entry = new JsonlCursor(this.input, this.seeking.seek({ offset: locator, line: 0 })).next();
    if (!entry) throw locate(wrongLine('the file changed while it was being read'), { file: this.input.name });
    return entry;
  }

  private checkEach(check: (entry: Entry) => void): Extras {
    const cursor = this.entries();
    try {
      for (let entry = cursor.next(); entry; entry = cursor.next()) check(entry);
    } catch (error) {
      cursor.parseAgain();
      throw locate(error, cursor.place);
    }
    return cursor.extras;
  }

  private checkExpiry({ expireAt }: Entry): void {
    if (expireAt !== undefined && expireAt >= LIKELY_SECONDS[0] && expireAt < LIKELY_SECONDS[1]) {
      this.warn(
        'an "expireAt" looks like Unix seconds, but it is read as milliseconds, so that key expired in 1970; multiply it by 1000',
      );
    }
  }

  private refuseRepeatedKeys(suspects: ReadonlySet<bigint> | undefined): void {
    if (!suspects) return;
    const confirmer = new RepeatConfirmer(suspects);
    this.checkEach(({ db, key }) => {
      if (confirmer.isRepeat(key, db)) throw wrongLine('the key is on an earlier line too');
    });
  }

  private checkLibraries(): void {
    const names = this.extras.functions.map(libraryName);
    const wrong = names.findIndex((name, index) => name === undefined || names.indexOf(name) < index);
    if (wrong < 0) return;
    const problem = `function library ${wrong + 1} must begin with "#!lua name=NAME", and with a name of its own`;
    throw locate(wrongLine(problem), { file: this.input.name });
  }
}
