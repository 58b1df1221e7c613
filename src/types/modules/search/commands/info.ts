// The commands that describe indexes. FT.INFO gives the definition only: without an index there are no statistics.
import type { ReplyWriter } from '../../../../encoding/resp/reply-writer.js';
import type { Client } from '../../../../engine/client.js';
import type { Args, Command } from '../../../../engine/command.js';
import { replyArray, replyTexts } from '../../../../engine/reply-fields.js';
import {
  compressionName,
  ENCVER,
  type FieldSpec,
  fieldOptions,
  type IndexSpec,
  indexOptions,
  isCaseSensitive,
  type VectorSpec,
} from '../index-spec.js';
import { INDEXES } from '../records.js';
import { existingIndex } from './indexes.js';

/** A text, a list of them, an integer, or a function that writes the value. Undefined leaves the pair out. */
type Facts = Record<string, string | readonly string[] | number | bigint | (() => void) | undefined>;

function replyText(reply: ReplyWriter, text: string): void {
  if (/[\r\n]/.test(text)) reply.text(text);
  else reply.status(text);
}

/** RESP2 has `flags` as bare words after the pairs, and RESP3 as one more pair. */
function replyFacts(reply: ReplyWriter, facts: Facts, flags?: readonly string[]): void {
  const isMap = reply.protocol === 3;
  const pairs = Object.entries({ ...facts, flags: isMap ? flags : undefined }).filter(
    ([, value]) => value !== undefined,
  );
  const words = isMap ? [] : (flags ?? []);
  if (isMap) reply.map(pairs.length);
  else reply.array(2 * pairs.length + words.length);
  for (const [name, value] of pairs as [string, NonNullable<Facts[string]>][]) {
    reply.status(name);
    if (typeof value === 'function') value();
    else if (typeof value === 'string') replyText(reply, value);
    else if (typeof value === 'object') replyArray(reply, value, (text) => replyText(reply, text));
    else reply.integer(value);
  }
  for (const word of words) reply.status(word);
}

function vectorFacts({ algorithm, elementType, dimension, metric, parameters }: VectorSpec): Facts {
  const { COMPRESSION: compression } = parameters;
  return {
    algorithm,
    data_type: elementType,
    dim: dimension,
    distance_metric: metric,
    M: parameters.M,
    ef_construction: parameters.EF_CONSTRUCTION,
    graph_max_degree: parameters.GRAPH_MAX_DEGREE,
    construction_window_size: parameters.CONSTRUCTION_WINDOW_SIZE,
    compression: compression === undefined ? undefined : (compressionName(compression) ?? 'NO_COMPRESSION'),
    training_threshold: parameters.TRAINING_THRESHOLD || undefined,
    reduced_dim: parameters.REDUCE || undefined,
  };
}

function replyField(reply: ReplyWriter, field: FieldSpec, encver: number): void {
  const facts: Facts = {
    identifier: field.path,
    attribute: field.name,
    type: field.type,
    ...(field.type === 'TEXT' && { WEIGHT: () => reply.double(field.weight) }),
    ...(field.type === 'TAG' && { SEPARATOR: field.separator.replace('\0', '') }),
    ...(field.type === 'GEOSHAPE' && { coord_system: field.coordinates }),
    ...(field.type === 'VECTOR' && encver >= ENCVER.shapes && vectorFacts(field.vector)),
  };
  const options = fieldOptions(
    field,
    'SORTABLE',
    'UNF',
    'NOSTEM',
    'NOINDEX',
    'WITHSUFFIXTRIE',
    'INDEXEMPTY',
    'INDEXMISSING',
  );
  replyFacts(reply, facts, [...(isCaseSensitive(field) ? ['CASESENSITIVE'] : []), ...options]);
}

function replyDefinition(reply: ReplyWriter, spec: IndexSpec, encver: number): void {
  const { texts, language, score } = spec;
  replyFacts(reply, {
    key_type: spec.keyType,
    prefixes: spec.prefixes,
    filter: texts.FILTER,
    default_language: language === 'english' ? undefined : language,
    language_field: texts.LANGUAGE_FIELD,
    default_score: score === 0 ? undefined : () => reply.double(score),
    score_field: texts.SCORE_FIELD,
    payload_field: texts.PAYLOAD_FIELD,
    indexes_all: encver >= ENCVER.indexAll ? String(spec.indexesAll) : undefined,
  });
}

function ftInfo(client: Client, args: Args): void {
  const { reply } = client;
  const indexes = INDEXES.read(client);
  const spec = existingIndex(indexes, args[1]);
  const { stopWords } = spec;
  replyFacts(reply, {
    index_name: spec.name,
    index_options: indexOptions(spec),
    index_definition: () => replyDefinition(reply, spec, indexes.encver),
    attributes: () => replyArray(reply, spec.fields, (field) => replyField(reply, field, indexes.encver)),
    stopwords_list: stopWords && (() => replyTexts(reply, stopWords)),
  });
}

function ftList(client: Client): void {
  const names = [...INDEXES.read(client).specs.keys()].sort();
  client.reply.set(names.length);
  for (const name of names) replyText(client.reply, name);
}

function ftSynDump(client: Client, args: Args): void {
  const { synonyms } = existingIndex(INDEXES.read(client), args[1]);
  client.reply.map(synonyms.size);
  for (const [term, groups] of synonyms) {
    client.reply.text(term);
    replyTexts(client.reply, groups);
  }
}

export const INFO_COMMANDS: readonly Command[] = [
  { name: 'ft.info', arity: -2, flags: ['readonly'], run: ftInfo },
  { name: 'ft._list', arity: -1, flags: ['readonly'], run: ftList },
  { name: 'ft.syndump', arity: 2, flags: ['readonly'], run: ftSynDump },
];
