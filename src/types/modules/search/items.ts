// Indexes and dictionaries as items that jobs list, compare and write as commands.

import { isDeepStrictEqual } from 'node:util';
import { printable } from '../../../base/printable.js';
import { latin1Bytes } from '../../../base/slice.js';
import type { Word } from '../../../encoding/resp/command-writer.js';
import type { Change } from '../../common/changes.js';
import type { AuxItem, ItemEdit } from '../module-type.js';
import { fieldWords, lowerCasedSet, optionWords, schemaWords, synonymGroups } from './definition-words.js';
import type { FieldSpec, IndexSpec } from './index-spec.js';

const WORDS_PER_COMMAND = 1000;
const FIELD_KEYWORD =
  /^(nostem|weight|phonetic|withsuffixtrie|indexempty|indexmissing|separator|casesensitive|sortable|unf|noindex)$/i;

function indexContent(spec: IndexSpec): object {
  return {
    on: spec.keyType,
    prefixes: spec.prefixes.map(latin1Bytes),
    options: latin1Bytes(optionWords(spec).join(' ')),
    stopWords: spec.stopWords && lowerCasedSet(spec.stopWords).map(latin1Bytes),
    fields: spec.fields.map((field) => ({
      name: latin1Bytes(field.name),
      path: latin1Bytes(field.path),
      definition: latin1Bytes(fieldWords(field, spec, false).join(' ')),
    })),
    aliases: spec.aliases.toSorted().map(latin1Bytes),
    synonyms: synonymGroups(spec).map(([group, terms]) => ({
      group: latin1Bytes(group),
      terms: terms.map(latin1Bytes),
    })),
  };
}

/** A command of the module, with its arguments as bytes. */
const command = (name: string, ...args: (string | readonly string[])[]): Word[] => [
  name,
  ...args.flat().map(latin1Bytes),
];
const counted = (keyword: string, words: readonly string[]): string[] => [keyword, String(words.length), ...words];

/** A field named like an option, such as `weight`, would be taken for an option of the one before: it starts a command. */
function fieldRuns(fields: readonly FieldSpec[]): FieldSpec[][] {
  const runs: FieldSpec[][] = [];
  for (const field of fields) {
    if (runs.length === 0 || FIELD_KEYWORD.test(field.path)) runs.push([]);
    runs[runs.length - 1].push(field);
  }
  return runs;
}

function alterCommands(spec: IndexSpec, fields: readonly FieldSpec[]): Word[][] {
  return fieldRuns(fields).map((run) => command('FT.ALTER', spec.name, 'SCHEMA', 'ADD', schemaWords(run, spec)));
}

function synonymCommand({ name }: IndexSpec, group: string, terms: readonly string[]): Word[] {
  // A first term that reads like the option has to follow that option.
  return command('FT.SYNUPDATE', name, group, terms[0] === 'skipinitialscan' ? [terms[0]] : [], terms);
}

function createCommands(spec: IndexSpec): Word[][] {
  const { name, stopWords, fields } = spec;
  const [first = []] = fieldRuns(fields);
  const options = [
    counted('PREFIX', spec.prefixes),
    optionWords(spec),
    stopWords ? counted('STOPWORDS', stopWords) : [],
  ];
  return [
    command('FT.CREATE', name, 'ON', spec.keyType, ...options, 'SCHEMA', schemaWords(first, spec)),
    ...alterCommands(spec, fields.slice(first.length)),
    ...synonymGroups(spec).map(([group, terms]) => synonymCommand(spec, group, terms)),
    ...spec.aliases.map((alias) => command('FT.ALIASUPDATE', alias, name)),
  ];
}

/** The members of `a` that `b` lacks. */
function without(a: readonly string[], b: readonly string[]): string[] {
  const others = new Set(b);
  return a.filter((member) => !others.has(member));
}

/** The differences between two collections of one part, each of which maps names to what they stand for, if anything. */
function changesOf(part: string, ...sides: Iterable<readonly [name: string, text?: string]>[]): Change[] {
  const [a, b] = sides.map((side) => new Map(Array.from(side, ([name, text]) => [name, text ?? ''])));
  const bytes = (text: string | undefined): Buffer | undefined => (text ? latin1Bytes(text) : undefined);
  return [...new Set([...a.keys(), ...b.keys()])]
    .filter((name) => a.get(name) !== b.get(name))
    .map((name) => ({
      change: !a.has(name) ? 'added' : !b.has(name) ? 'removed' : 'changed',
      part,
      name: bytes(name),
      before: bytes(a.get(name)),
      after: bytes(b.get(name)),
    }));
}

/** What no command can change once an index exists. */
function fixedParts(spec: IndexSpec): Record<string, string> {
  return {
    'key type': spec.keyType,
    prefixes: Buffer.from(spec.prefixes.map((prefix) => printable(latin1Bytes(prefix))).join(' ')).toString('latin1'),
    options: optionWords(spec).join(' '),
    'stop words': spec.stopWords ? counted('STOPWORDS', lowerCasedSet(spec.stopWords)).join(' ') : '',
  };
}

function fieldTexts(spec: IndexSpec): [name: string, text: string][] {
  return spec.fields.map((field) => {
    const words = fieldWords(field, spec, false);
    return [field.name, [...(field.path === field.name ? [] : [field.path]), ...words].join(' ')];
  });
}

/** Aliases come and go, and fields and synonyms can be added. Anything else takes a new index, and all its indexing. */
function editIndex(a: IndexSpec, b: IndexSpec): ItemEdit {
  const [fixedA, fixedB] = [a, b].map(fixedParts);
  const [fieldsA, fieldsB] = [a, b].map(fieldTexts);
  const [groupsA, groupsB] = [a, b].map((spec) => new Map(synonymGroups(spec)));
  const fixed = Object.keys(fixedA).flatMap((part) => changesOf(part, [['', fixedA[part]]], [['', fixedB[part]]]));
  const fields = changesOf('field', fieldsA, fieldsB);
  const order =
    fields.length > 0
      ? []
      : changesOf(
          'order of fields',
          ...[a, b].map(({ fields }) => [['', fields.map(({ name }) => name).join(' ')] as const]),
        );
  const changes = [
    ...[fixed, fields, order].flat(),
    ...changesOf('alias', ...[a, b].map(({ aliases }) => aliases.map((alias) => [alias] as const))),
    ...changesOf(
      'group of synonyms',
      ...[groupsA, groupsB].map((groups) => [...groups].map(([group, terms]) => [group, terms.join(' ')] as const)),
    ),
  ];
  const keepsFields = isDeepStrictEqual(fieldsA, fieldsB.slice(0, fieldsA.length));
  const keepsSynonyms = [...groupsA].every(([group, terms]) => without(terms, groupsB.get(group) ?? []).length === 0);
  if (fixed.length > 0 || !keepsFields || !keepsSynonyms) {
    return { changes, drop: [command('FT.DROPINDEX', a.name)], create: createCommands(b) };
  }
  const newTerms = [...groupsB].map(([group, terms]) => [group, without(terms, groupsA.get(group) ?? [])] as const);
  return {
    changes,
    drop: without(a.aliases, b.aliases).map((alias) => command('FT.ALIASDEL', alias)),
    create: [
      ...alterCommands(b, b.fields.slice(a.fields.length)),
      ...newTerms.filter(([, terms]) => terms.length > 0).map(([group, terms]) => synonymCommand(b, group, terms)),
      ...without(b.aliases, a.aliases).map((alias) => command('FT.ALIASUPDATE', alias, b.name)),
    ],
  };
}

export function indexItem(spec: IndexSpec): AuxItem & { spec: IndexSpec } {
  return {
    kind: 'search index',
    name: latin1Bytes(spec.name),
    spec,
    content: indexContent(spec),
    keyPrefixes: spec.prefixes.map(latin1Bytes),
    probe: command('FT.INFO', spec.name),
    create: createCommands(spec),
    drop: [command('FT.DROPINDEX', spec.name)],
    since: (old) => editIndex((old as ReturnType<typeof indexItem>).spec, spec),
  };
}

export function dictionaryItem(name: string, unordered: Iterable<string>): AuxItem & { words: string[] } {
  const words = [...unordered].sort();
  const batches = (commandName: string, all: readonly string[]): Word[][] =>
    Array.from({ length: Math.ceil(all.length / WORDS_PER_COMMAND) }, (_, index) =>
      command(commandName, name, all.slice(index * WORDS_PER_COMMAND, (index + 1) * WORDS_PER_COMMAND)),
    );
  return {
    kind: 'search dictionary',
    name: latin1Bytes(name),
    words,
    content: { words: words.map(latin1Bytes) },
    keyPrefixes: [],
    probe: command('FT.DICTDUMP', name),
    create: batches('FT.DICTADD', words),
    drop: batches('FT.DICTDEL', words),
    since(old): ItemEdit {
      const before = (old as ReturnType<typeof dictionaryItem>).words;
      return {
        changes: changesOf('word', ...[before, words].map((side) => side.map((word) => [word] as const))),
        drop: batches('FT.DICTDEL', without(before, words)),
        create: batches('FT.DICTADD', without(words, before)),
      };
    },
  };
}
