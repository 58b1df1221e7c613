// The arguments of FT.CREATE and FT.ALTER, as the definition that a server would save.
import { narrow } from '../../../../base/numbers/integers.js';
import { CommandError } from '../../../../engine/command-error.js';
import {
  CASE_SENSITIVE,
  COMPRESSIONS,
  COORDINATE_SYSTEMS,
  defaultSeparator,
  ELEMENT_TYPES,
  ENCVER,
  FIELD_OPTION,
  FIELD_TYPES,
  type FieldSpec,
  INDEX_FLAG,
  type IndexSpec,
  isCaseSensitive,
  KEY_TYPES,
  LANGUAGES,
  MAX_DIMENSION,
  MAX_FIELDS,
  MAX_TEXT_FIELDS,
  METRICS,
  NO_TEXT_ID,
  OMISSIONS,
  RULE_TEXTS,
  VECTOR_BLOCK,
  VECTOR_PARAMETERS,
  type VectorSpec,
} from '../index-spec.js';
import { lowerAscii, lowerUnicode } from '../text.js';
import type { ArgumentReader } from './arguments.js';

const DEFAULT_FLAGS = OMISSIONS.NOFREQS | OMISSIONS.NOFIELDS | OMISSIONS.NOOFFSETS;
const SWITCHES = {
  MAXTEXTFIELDS: INDEX_FLAG.wideSchema,
  ASYNC: INDEX_FLAG.async,
  SKIPINITIALSCAN: INDEX_FLAG.skipInitialScan,
  NOSCOREIDX: 0,
} as const;
/** Trim spaces and remove accents. */
const DEFAULT_TAG_FLAGS = 0x6;
const NO_TIMEOUT = -1000;
const NARROW_TEXT_FIELDS = 32;
const MAX_STOP_WORDS = 1024;
const DEFAULT_TRAINING_THRESHOLD = 10 * VECTOR_BLOCK;
/** A JSONPath that selects at most one value: nothing but names and indexes. */
const DEFINITE_PATH = /^\$?(\.?[^.[*]+(?![^.[])|\.?\[\s*(-?\d+|'[^']*'|"[^"]*")\s*\])*$/;

const keysOf = <T extends object>(table: T): (keyof T & string)[] => Object.keys(table) as (keyof T & string)[];

/** How a release stores a stop word. */
function lowerCased(text: string, encver: number): string {
  return encver >= ENCVER.indexAll ? lowerUnicode(text) : lowerAscii(text);
}

function readVector(reader: ArgumentReader, isMultiValue: boolean): VectorSpec {
  const algorithm = reader.choice('vector similarity algorithm', keysOf(VECTOR_PARAMETERS));
  const count = reader.integer('vector similarity number of parameters', 0);
  if (count % 2 !== 0)
    throw new CommandError(
      `Bad number of arguments for vector similarity index: got ${count} but expected even number`,
    );
  const parameters: Record<string, number> = { ...VECTOR_PARAMETERS[algorithm] };
  const given: Partial<VectorSpec> = {};
  for (let left = count; left > 0; left -= 2) {
    const name = reader.choice(`algorithm ${algorithm}`, ['TYPE', 'DIM', 'DISTANCE_METRIC', ...keysOf(parameters)]);
    const what = `vector similarity ${algorithm} index \`${name}\``;
    if (name === 'TYPE') given.elementType = reader.choice(what, ELEMENT_TYPES);
    else if (name === 'DIM') given.dimension = reader.integer(what, 1);
    else if (name === 'DISTANCE_METRIC') given.metric = reader.choice(what, METRICS);
    else if (name === 'COMPRESSION') parameters[name] = COMPRESSIONS[reader.choice(what, keysOf(COMPRESSIONS))];
    else
      parameters[name] =
        name === 'EPSILON' ? reader.double(what) : reader.integer(what, name === 'INITIAL_CAP' ? 0 : 1);
  }
  const { elementType, dimension, metric } = given;
  if (!elementType || !dimension || !metric) {
    const missing = !elementType ? 'TYPE' : !dimension ? 'DIM' : 'DISTANCE_METRIC';
    throw new CommandError(
      `Missing mandatory parameter: cannot create ${algorithm} index without specifying ${missing} argument`,
    );
  }
  if (dimension > MAX_DIMENSION) throw new CommandError(`Vector index dimension ${dimension} is too large`);
  if (parameters.COMPRESSION) parameters.TRAINING_THRESHOLD ||= DEFAULT_TRAINING_THRESHOLD;
  if (parameters.COMPRESSION >= COMPRESSIONS.LeanVec4x8) parameters.REDUCE ||= Math.floor(dimension / 2);
  return { algorithm, elementType, dimension, metric, isMultiValue, parameters };
}

type Common = Pick<FieldSpec, 'name' | 'path' | 'options' | 'sortSlot'>;

function readText(reader: ArgumentReader, common: Common): FieldSpec {
  const field = { ...common, type: 'TEXT' as const, textId: NO_TEXT_ID, weight: 1 };
  for (;;) {
    const option = reader.accept('WEIGHT', 'PHONETIC', 'NOSTEM', 'WITHSUFFIXTRIE', 'INDEXEMPTY', 'INDEXMISSING');
    if (!option) return field;
    if (option === 'WEIGHT') field.weight = reader.double('weight');
    else field.options |= FIELD_OPTION[option];
    if (option === 'PHONETIC') reader.choice(option, ['dm:en', 'dm:fr', 'dm:pt', 'dm:es']);
  }
}

function readTag(reader: ArgumentReader, common: Common, separator: string): FieldSpec {
  const field = { ...common, type: 'TAG' as const, tagFlags: DEFAULT_TAG_FLAGS, separator };
  for (;;) {
    const option = reader.accept('SEPARATOR', 'CASESENSITIVE', 'WITHSUFFIXTRIE', 'INDEXEMPTY', 'INDEXMISSING');
    if (!option) return field;
    if (option === 'SEPARATOR') field.separator = reader.text(option);
    else if (option === 'CASESENSITIVE') field.tagFlags |= CASE_SENSITIVE;
    else field.options |= FIELD_OPTION[option];
    if (field.separator.length !== 1)
      throw new CommandError(`Tag separator must be a single character. Got \`${field.separator}\``);
  }
}

/** A field's type, with the options that belong to that type. */
function readType(reader: ArgumentReader, common: Common, { keyType }: IndexSpec): FieldSpec {
  if (reader.isAtEnd) throw new CommandError(`Field \`${common.name}\` does not have a type`);
  const type = reader.accept(...FIELD_TYPES);
  if (!type) throw new CommandError(`Invalid field type for field \`${common.name}\``);
  if (type === 'TEXT') return readText(reader, common);
  if (type === 'TAG') return readTag(reader, common, defaultSeparator(keyType));
  let field: FieldSpec;
  if (type === 'VECTOR')
    field = { ...common, type, vector: readVector(reader, keyType === 'JSON' && !DEFINITE_PATH.test(common.path)) };
  else if (type === 'GEOSHAPE')
    field = { ...common, type, coordinates: reader.accept(...COORDINATE_SYSTEMS) ?? 'SPHERICAL' };
  else field = { ...common, type };
  if (reader.accept('INDEXMISSING')) field.options |= FIELD_OPTION.INDEXMISSING;
  return field;
}

function readField(reader: ArgumentReader, spec: IndexSpec, encver: number): FieldSpec {
  const path = reader.text('SCHEMA');
  const hasAlias = reader.accept('AS');
  const name = hasAlias ? reader.text('AS') : path;
  if (hasAlias) spec.flags |= INDEX_FLAG.fieldAlias;
  if (spec.fields.some((field) => field.name === name)) throw new CommandError(`Duplicate field in schema - ${name}`);
  const field = readType(reader, { name, path, options: 0, sortSlot: -1 }, spec);
  const impliesUnf =
    spec.keyType === 'JSON' || (encver >= ENCVER.shapes && (field.type === 'NUMERIC' || isCaseSensitive(field)));
  while (field.type !== 'VECTOR') {
    const option = reader.accept('SORTABLE', 'NOINDEX');
    if (!option) break;
    field.options |= FIELD_OPTION[option];
    if (option === 'SORTABLE' && (reader.accept('UNF') || impliesUnf)) field.options |= FIELD_OPTION.UNF;
  }
  return field;
}

/** Numbers an indexed text field. Beyond 32 of them, an index needs the wide form, which only a new one can take on. */
function numberText(field: FieldSpec & { type: 'TEXT' }, spec: IndexSpec, isNew: boolean): void {
  field.textId = spec.fields.filter((other) => other.type === 'TEXT' && other.textId !== NO_TEXT_ID).length;
  if (field.textId === MAX_TEXT_FIELDS) throw new CommandError(`Schema is limited to ${MAX_TEXT_FIELDS} TEXT fields`);
  if (
    field.textId >= NARROW_TEXT_FIELDS &&
    spec.flags & INDEX_FLAG.fieldFlags &&
    !(spec.flags & INDEX_FLAG.wideSchema)
  ) {
    if (!isNew)
      throw new CommandError('Cannot add more fields. Declare index with wide fields to allow adding unlimited fields');
    spec.flags |= INDEX_FLAG.wideSchema;
  }
  const keepsOffsets = spec.flags & INDEX_FLAG.fieldAlias && spec.flags & INDEX_FLAG.termOffsets;
  if (spec.keyType === 'JSON' && keepsOffsets && !DEFINITE_PATH.test(field.path))
    field.options |= FIELD_OPTION.undefinedOrder;
}

/** The flags by which an index notes that it has such a field. */
function flagsFor({ type, options }: FieldSpec, encver: number): number {
  const isWords = type === 'TEXT' || type === 'TAG';
  return (
    (type === 'VECTOR' ? INDEX_FLAG.vectors : 0) |
    (type === 'GEOSHAPE' ? INDEX_FLAG.shapes : 0) |
    (options & FIELD_OPTION.PHONETIC ? INDEX_FLAG.phonetic : 0) |
    (options & FIELD_OPTION.undefinedOrder ? INDEX_FLAG.undefinedOrder : 0) |
    (type === 'TEXT' && options & FIELD_OPTION.WITHSUFFIXTRIE ? INDEX_FLAG.suffixTrie : 0) |
    (isWords && encver >= ENCVER.shapes && !(options & FIELD_OPTION.INDEXEMPTY) ? INDEX_FLAG.nonEmpty : 0)
  );
}

/** A copy of the index, with the fields that the rest of the arguments define. */
export function withFields(reader: ArgumentReader, old: IndexSpec, encver: number): IndexSpec {
  if (reader.isAtEnd) throw new CommandError('Fields arguments are missing');
  const spec = { ...old, fields: [...old.fields] };
  while (!reader.isAtEnd) {
    if (spec.fields.length === MAX_FIELDS) throw new CommandError(`Schema is limited to ${MAX_FIELDS} fields`);
    const field = readField(reader, spec, encver);
    if (field.type === 'TEXT' && !(field.options & FIELD_OPTION.NOINDEX))
      numberText(field, spec, old.fields.length === 0);
    if (field.options & FIELD_OPTION.SORTABLE)
      field.sortSlot = spec.fields.filter(({ sortSlot }) => sortSlot >= 0).length;
    spec.flags |= flagsFor(field, encver);
    spec.fields.push(field);
  }
  return spec;
}

function readOption(reader: ArgumentReader, spec: IndexSpec, encver: number): void {
  const omission = reader.accept(...keysOf(OMISSIONS));
  const addition = omission ? undefined : reader.accept(...keysOf(SWITCHES));
  if (omission) spec.flags &= ~OMISSIONS[omission];
  if (addition) spec.flags |= SWITCHES[addition];
  if (omission || addition) return;
  const option = reader.accept(
    'ON',
    'PREFIX',
    'SCORE',
    'LANGUAGE',
    'INDEXALL',
    'TEMPORARY',
    'STOPWORDS',
    ...RULE_TEXTS,
  );
  switch (option) {
    case undefined:
      throw new CommandError(reader.isAtEnd ? 'No schema found' : `Unknown argument \`${reader.text('SCHEMA')}\``);
    case 'ON':
      spec.keyType = reader.choice(option, KEY_TYPES);
      break;
    case 'PREFIX':
      spec.prefixes = reader.texts(option);
      break;
    case 'SCORE':
      spec.score = reader.double(option);
      if (spec.score < 0 || spec.score > 1) throw new CommandError('Invalid score');
      break;
    case 'LANGUAGE':
      spec.language = reader.choice(option, LANGUAGES);
      break;
    case 'INDEXALL':
      spec.indexesAll = reader.choice(option, ['ENABLE', 'DISABLE']) === 'ENABLE';
      break;
    case 'TEMPORARY':
      spec.timeout = narrow(BigInt(reader.integer(option, -Infinity)) * 1000n);
      break;
    case 'STOPWORDS':
      spec.stopWords = [
        ...new Set(
          reader
            .texts(option)
            .slice(0, MAX_STOP_WORDS)
            .map((word) => lowerCased(word, encver)),
        ),
      ].sort();
      break;
    default:
      spec.texts[option] = reader.text(option);
  }
}

/** Reads all that follows the name in FT.CREATE. The expression of a FILTER is kept as it is, unchecked. */
export function readIndex(reader: ArgumentReader, name: string, encver: number): IndexSpec {
  const spec: IndexSpec = {
    name,
    flags: DEFAULT_FLAGS,
    fields: [],
    keyType: 'HASH',
    prefixes: [],
    texts: {},
    score: 1,
    language: 'english',
    indexesAll: false,
    stopWords: undefined,
    synonyms: new Map(),
    timeout: NO_TIMEOUT,
    aliases: [],
  };
  while (!reader.accept('SCHEMA')) readOption(reader, spec, encver);
  if (spec.prefixes.length === 0) spec.prefixes = [''];
  if (spec.stopWords) spec.flags |= INDEX_FLAG.customStopWords;
  if (spec.timeout !== NO_TIMEOUT) spec.flags |= INDEX_FLAG.temporary;
  return withFields(reader, spec, encver);
}
