// Indexes and dictionaries as items that jobs list, compare and write as commands.
import { roundTripText } from '../../../base/numbers/doubles.js';
import type { Int64 } from '../../../base/numbers/integers.js';
import type { Word } from '../../../encoding/resp/command-writer.js';
import type { AuxItem } from '../module-type.js';
import {
  compressionName,
  defaultSeparator,
  type FieldSpec,
  fieldOptions,
  INDEX_FLAG,
  type IndexSpec,
  indexOptions,
  isCaseSensitive,
  RULE_TEXTS,
  VECTOR_BLOCK,
  type VectorSpec,
} from './index-spec.js';
import { bytesOf, lowerUnicode } from './text.js';

const WORDS_PER_COMMAND = 1000;
/** Servers adjust these to their memory, and the latest do not store them, so they are no part of an index's content. */
const SIZE_HINTS = ['INITIAL_CAP', 'BLOCK_SIZE'];
const MAX_SIZE_HINT = 2 ** 31;
const FIELD_KEYWORD =
  /^(nostem|weight|phonetic|withsuffixtrie|indexempty|indexmissing|separator|casesensitive|sortable|unf|noindex)$/i;

function vectorWords(
  { algorithm, elementType, dimension, metric, parameters }: VectorSpec,
  withHints: boolean,
): string[] {
  const isWanted = ([name, value]: [string, Int64]): boolean =>
    value !== 0 && (!SIZE_HINTS.includes(name) || (withHints && value !== VECTOR_BLOCK && value < MAX_SIZE_HINT));
  const own = Object.entries(parameters)
    .filter(isWanted)
    .flatMap(([name, value]) => [name, String(name === 'COMPRESSION' ? compressionName(value) : value)]);
  const words = ['TYPE', elementType, 'DIM', String(dimension), 'DISTANCE_METRIC', metric, ...own];
  return [algorithm, String(words.length), ...words];
}

function typeWords(field: FieldSpec, { keyType }: IndexSpec, withHints: boolean): string[] {
  switch (field.type) {
    case 'TEXT':
      return [
        ...(field.weight === 1 ? [] : ['WEIGHT', roundTripText(field.weight)]),
        // A server checks the language of the matcher, and then keeps no record of it.
        ...fieldOptions(field, 'PHONETIC').flatMap((option) => [option, 'dm:en']),
        ...fieldOptions(field, 'NOSTEM', 'WITHSUFFIXTRIE', 'INDEXEMPTY'),
      ];
    case 'TAG':
      return [
        ...(field.separator === defaultSeparator(keyType) ? [] : ['SEPARATOR', field.separator]),
        ...(isCaseSensitive(field) ? ['CASESENSITIVE'] : []),
        ...fieldOptions(field, 'WITHSUFFIXTRIE', 'INDEXEMPTY'),
      ];
    case 'VECTOR':
      return vectorWords(field.vector, withHints);
    case 'GEOSHAPE':
      return [field.coordinates];
    default:
      return [];
  }
}

/** What follows a field's name in FT.CREATE. UNF is left out where some releases imply it. */
function fieldWords(field: FieldSpec, spec: IndexSpec, withHints: boolean): string[] {
  const impliesUnf = spec.keyType === 'JSON' || field.type === 'NUMERIC' || isCaseSensitive(field);
  const options = fieldOptions(field, 'INDEXMISSING', 'SORTABLE', 'UNF', 'NOINDEX');
  return [
    field.type,
    ...typeWords(field, spec, withHints),
    ...options.filter((option) => option !== 'UNF' || !impliesUnf),
  ];
}

function schemaWords(fields: readonly FieldSpec[], spec: IndexSpec): string[] {
  return fields.flatMap((field) => {
    const naming = field.path === field.name ? [field.name] : [field.path, 'AS', field.name];
    return [...naming, ...fieldWords(field, spec, true)];
  });
}

/** SKIPINITIALSCAN is left out: a server that loads a snapshot indexes its keys regardless. */
function optionWords(spec: IndexSpec): string[] {
  const { flags, score, language, texts } = spec;
  return [
    ...RULE_TEXTS.flatMap((option) => (texts[option] === undefined ? [] : [option, texts[option]])),
    ...(language === 'english' ? [] : ['LANGUAGE', language]),
    ...(score === 1 ? [] : ['SCORE', roundTripText(score)]),
    ...(spec.indexesAll ? ['INDEXALL', 'ENABLE'] : []),
    ...indexOptions(spec),
    ...(flags & INDEX_FLAG.async ? ['ASYNC'] : []),
    ...(flags & INDEX_FLAG.temporary ? ['TEMPORARY', String(BigInt(spec.timeout) / 1000n)] : []),
  ];
}

/** Older releases lower only ASCII letters, so the same command can store different words. */
const lowerCasedSet = (words: readonly string[]): string[] => [...new Set(words.map(lowerUnicode))].sort();

/** The terms of each group of synonyms, all in order. */
function synonymGroups({ synonyms }: IndexSpec): [group: string, terms: string[]][] {
  const groups = new Map<string, string[]>();
  for (const [term, names] of synonyms) {
    for (const group of names) if (!groups.get(group)?.push(term)) groups.set(group, [term]);
  }
  return [...groups.keys()].sort().map((group) => [group, lowerCasedSet(groups.get(group) as string[])]);
}

function indexContent(spec: IndexSpec): object {
  return {
    on: spec.keyType,
    prefixes: spec.prefixes.map(bytesOf),
    options: bytesOf(optionWords(spec).join(' ')),
    stopWords: spec.stopWords && lowerCasedSet(spec.stopWords).map(bytesOf),
    fields: spec.fields.map((field) => ({
      name: bytesOf(field.name),
      path: bytesOf(field.path),
      definition: bytesOf(fieldWords(field, spec, false).join(' ')),
    })),
    aliases: spec.aliases.toSorted().map(bytesOf),
    synonyms: synonymGroups(spec).map(([group, terms]) => ({ group: bytesOf(group), terms: terms.map(bytesOf) })),
  };
}

/** A command of the module, with its arguments as bytes. */
const command = (name: string, ...args: (string | readonly string[])[]): Word[] => [name, ...args.flat().map(bytesOf)];
const counted = (keyword: string, words: readonly string[]): string[] => [keyword, String(words.length), ...words];

function createCommands(spec: IndexSpec): Word[][] {
  const { name, stopWords } = spec;
  // A field named like an option, such as `weight`, would be taken for an option of the one before: it starts a command.
  const runs: FieldSpec[][] = [];
  for (const field of spec.fields) {
    if (runs.length === 0 || FIELD_KEYWORD.test(field.path)) runs.push([]);
    runs[runs.length - 1].push(field);
  }
  const [first = [], ...later] = runs;
  const options = [
    counted('PREFIX', spec.prefixes),
    optionWords(spec),
    stopWords ? counted('STOPWORDS', stopWords) : [],
  ];
  return [
    command('FT.CREATE', name, 'ON', spec.keyType, ...options, 'SCHEMA', schemaWords(first, spec)),
    ...later.map((fields) => command('FT.ALTER', name, 'SCHEMA', 'ADD', schemaWords(fields, spec))),
    ...synonymGroups(spec).map(([group, terms]) =>
      command('FT.SYNUPDATE', name, group, terms[0] === 'skipinitialscan' ? [terms[0]] : [], terms),
    ),
    ...spec.aliases.map((alias) => command('FT.ALIASUPDATE', alias, name)),
  ];
}

export function indexItem(spec: IndexSpec): AuxItem {
  return {
    kind: 'search index',
    name: bytesOf(spec.name),
    content: indexContent(spec),
    probe: command('FT.INFO', spec.name),
    create: createCommands(spec),
    drop: [command('FT.DROPINDEX', spec.name)],
  };
}

export function dictionaryItem(name: string, unordered: Iterable<string>): AuxItem {
  const words = [...unordered].sort();
  const batches = Array.from({ length: Math.ceil(words.length / WORDS_PER_COMMAND) }, (_, index) =>
    words.slice(index * WORDS_PER_COMMAND, (index + 1) * WORDS_PER_COMMAND),
  );
  return {
    kind: 'search dictionary',
    name: bytesOf(name),
    content: { words: words.map(bytesOf) },
    probe: command('FT.DICTDUMP', name),
    create: batches.map((batch) => command('FT.DICTADD', name, batch)),
    drop: batches.map((batch) => command('FT.DICTDEL', name, batch)),
  };
}
