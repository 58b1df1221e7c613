import { UsageError, type Warn } from '../base/errors.js';
import { Glob } from '../base/glob.js';
import { Slice } from '../base/slice.js';
import { keySlot } from '../hashing/crc16.js';
import {
  afterEachPass,
  type Dataset,
  filterEntries,
  filterKeys,
  type KeyFilter,
  mapEntries,
  mapExtras,
} from '../model/dataset.js';
import type { TypeName } from '../types/core-registry.js';
import { TYPE_NAMES } from '../types/core-registry.js';
import { moduleTypeName } from '../types/modules/names.js';
import { BOUND_NAMES, type BoundsContext, boundsTest, type KeyBounds } from './key-bounds.js';
import type { KeyList } from './key-list.js';

/** Which keys a job sees. A key must pass every filter that is given, and any one item of a filter's list. */
export interface Selection extends KeyBounds {
  db?: readonly number[];
  /** Redis globs. */
  match?: readonly (string | Buffer)[];
  exclude?: readonly (string | Buffer)[];
  /** Tested against the key as UTF-8. */
  regex?: RegExp | string;
  /** Only the keys that a file lists, by its path, or those in an array. */
  keysFrom?: KeyList;
  type?: readonly TypeName[];
  /** Inclusive ranges of cluster slots. */
  slots?: readonly (readonly [first: number, last: number])[];
  /** Leave out module values, module aux data and key metadata. */
  dropModules?: boolean;
}

function anyGlob(patterns: readonly (string | Buffer)[]): KeyFilter {
  const globs = patterns.map((pattern) => new Glob(Slice.of(Buffer.from(pattern))));
  return ({ key }) => {
    for (const glob of globs) if (glob.matches(key)) return true;
    return false;
  };
}

export function compileRegex(regex: RegExp | string): RegExp {
  try {
    // A global or sticky expression would carry its position from one key to the next.
    return typeof regex === 'string' ? new RegExp(regex) : new RegExp(regex, regex.flags.replace(/[gy]/g, ''));
  } catch (error) {
    throw new UsageError((error as SyntaxError).message, {
      hint: 'It is a JavaScript regular expression. Put a backslash before any of ()[]{}*+?.|^$ that stands for itself, and write .* for any text.',
    });
  }
}

/** Whether any filter is given that leaves out keys of every type. */
export function choosesKeys(selection: Selection): boolean {
  const names = ['db', 'match', 'exclude', 'regex', 'keysFrom', 'type', 'slots', ...BOUND_NAMES] as const;
  return names.some((name) => selection[name] !== undefined);
}

/** The tests of a key's database, name and type, other than that of `keysFrom`. */
export function testsFor({ db, match, exclude, regex, type, slots }: Selection): KeyFilter[] {
  for (const [name, list] of Object.entries({ db, match, exclude, type, slots })) {
    // Otherwise `db: 0` would choose every key.
    if (list !== undefined && !Array.isArray(list)) throw new UsageError(`the option ${name} takes an array`);
  }
  const unknownType = type?.find((name) => !TYPE_NAMES.includes(name));
  if (unknownType !== undefined) {
    throw new UsageError(`"${unknownType}" is not a type`, { hint: `The types are ${TYPE_NAMES.join(', ')}.` });
  }
  const tests: KeyFilter[] = [];
  if (db) tests.push((subject) => db.includes(subject.db));
  if (type)
    tests.push(({ value }) => type.includes(value.type) || type.includes(moduleTypeName(value.owner) ?? value.type));
  if (match) tests.push(anyGlob(match));
  if (exclude) {
    const isExcluded = anyGlob(exclude);
    tests.push((subject) => !isExcluded(subject));
  }
  if (regex !== undefined) {
    const expression = compileRegex(regex);
    tests.push(({ key }) => expression.test(key.bytes.toString('utf8', key.start, key.end)));
  }
  if (slots) {
    tests.push(({ key }) => {
      const slot = keySlot(key);
      return slots.some(([first, last]) => slot >= first && slot <= last);
    });
  }
  return tests;
}

/** The test of `keysFrom`, if that is given. It may read a file. */
export async function listTests({ keysFrom, onWarning }: Selection & { onWarning?: Warn }): Promise<KeyFilter[]> {
  if (keysFrom === undefined) return [];
  const keys = await (await import('./key-list.js')).readKeyList(keysFrom, onWarning);
  return [({ db, key }) => keys.has(db, key)];
}

function withoutModules(dataset: Dataset): Dataset {
  const entries = mapEntries(dataset, (entry) => {
    entry.metadata = undefined;
    return entry.value.type === 'module' ? undefined : entry;
  });
  return mapExtras(entries, (extras) => ({ ...extras, moduleAux: [] }));
}

/** The end of a warning, for a pattern that was probably meant as a prefix or as a regular expression. */
export function globAdvice(patterns: readonly (string | Buffer)[] = []): string {
  const texts = patterns.map(String);
  if (texts.some((text) => /\.[*+]|^\^|\$$|\\d/.test(text)))
    return "; the pattern is a glob, such as 'user:*', not a regular expression";
  const isPrefix = texts.some((text) => /^[a-z_-]+:?$/i.test(text));
  return isPrefix ? '; a pattern must match the whole name, so add * to match a prefix' : '';
}

/** Gives the chosen part of a dataset, or that same dataset if all is chosen. */
export type Selector = (dataset: Dataset, context: BoundsContext) => Promise<Dataset>;

/**
 * A selector for so many datasets. If each has had a whole pass, and keys were met but none passed, it warns: the
 * likeliest cause is a typing mistake.
 */
export function selector(selection: Selection & { onWarning?: Warn }, datasets = 1): Selector {
  const givenTests = testsFor(selection);
  const boundsFor = boundsTest(selection);
  const finished = new Set<Dataset>();
  let listed: Promise<KeyFilter[]> | undefined;
  let [hasMatch, hasMiss] = [false, false];

  /** Only the last of the filters can tell that a key has passed them all. */
  function noted(passes: boolean, isLast: boolean): boolean {
    hasMatch ||= passes && isLast;
    hasMiss ||= !passes;
    return passes;
  }

  function finish(dataset: Dataset): void {
    const isLast = !finished.has(dataset) && finished.add(dataset).size === datasets;
    if (isLast && hasMiss && !hasMatch)
      selection.onWarning?.(`the filter matches no key${globAdvice(selection.match)}`);
  }

  return async (dataset, context) => {
    listed ??= listTests(selection);
    const tests = [...givenTests, ...(await listed)];
    const isWithinBounds = boundsFor?.(context);
    const isNamed: KeyFilter = tests.length === 1 ? tests[0] : (subject) => tests.every((test) => test(subject));
    const all = selection.dropModules ? withoutModules(dataset) : dataset;
    const named = tests.length === 0 ? all : filterKeys(all, (subject) => noted(isNamed(subject), !isWithinBounds));
    const chosen = isWithinBounds ? filterEntries(named, (entry) => noted(isWithinBounds(entry), true)) : named;
    return chosen === all ? all : afterEachPass(chosen, () => finish(dataset));
  };
}
