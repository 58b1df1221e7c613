// The definition of an index in the words of FT.CREATE, which are the same whichever release saved it.
import { roundTripText } from '../../../base/numbers/doubles.js';
import type { Int64 } from '../../../base/numbers/integers.js';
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
import { lowerUnicode } from './text.js';

/** Servers adjust these to their memory, and the latest do not store them, so they are no part of an index's content. */
const SIZE_HINTS = ['INITIAL_CAP', 'BLOCK_SIZE'];
const MAX_SIZE_HINT = 2 ** 31;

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
export function fieldWords(field: FieldSpec, spec: IndexSpec, withHints: boolean): string[] {
  const impliesUnf = spec.keyType === 'JSON' || field.type === 'NUMERIC' || isCaseSensitive(field);
  const options = fieldOptions(field, 'INDEXMISSING', 'SORTABLE', 'UNF', 'NOINDEX');
  return [
    field.type,
    ...typeWords(field, spec, withHints),
    ...options.filter((option) => option !== 'UNF' || !impliesUnf),
  ];
}

export function schemaWords(fields: readonly FieldSpec[], spec: IndexSpec): string[] {
  return fields.flatMap((field) => {
    const naming = field.path === field.name ? [field.name] : [field.path, 'AS', field.name];
    return [...naming, ...fieldWords(field, spec, true)];
  });
}

/** SKIPINITIALSCAN is left out: a server that loads a snapshot indexes its keys regardless. */
export function optionWords(spec: IndexSpec): string[] {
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
export const lowerCasedSet = (words: readonly string[]): string[] => [...new Set(words.map(lowerUnicode))].sort();

/** The terms of each group of synonyms, all in order. */
export function synonymGroups({ synonyms }: IndexSpec): [group: string, terms: string[]][] {
  const groups = new Map<string, string[]>();
  for (const [term, names] of synonyms) {
    for (const group of names) if (!groups.get(group)?.push(term)) groups.set(group, [term]);
  }
  return [...groups.keys()].sort().map((group) => [group, lowerCasedSet(groups.get(group) as string[])]);
}
