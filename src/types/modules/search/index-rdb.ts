// Index definitions as the fields of an `ft_index0` aux record, in every encoding version since RediSearch 2.0.
import { UnsupportedError, unlessDamaged } from '../../../base/errors.js';
import { Slice } from '../../../base/slice.js';
import type { ModuleReader, ModuleWriter } from '../module-io.js';
import {
  COORDINATE_SYSTEMS,
  compressionName,
  ELEMENT_SIZES,
  ELEMENT_TYPES,
  ENCVER,
  FIELD_OPTION,
  FIELD_TYPES,
  type FieldSpec,
  INDEX_FLAG,
  type Indexes,
  type IndexSpec,
  KEY_TYPES,
  LANGUAGES,
  MAX_DIMENSION,
  MAX_FIELDS,
  MAX_TEXT_FIELDS,
  METRICS,
  NO_TEXT_ID,
  RULE_TEXTS,
  VECTOR_PARAMETERS,
  type VectorSpec,
} from './index-spec.js';
import { loadText, loadTexts, saveText, saveTexts } from './text.js';

const ALGORITHM = { FLAT: 0, HNSW: 1, tiered: 2, 'SVS-VAMANA': 3 } as const;
const KNOWN_OPTIONS = Object.values(FIELD_OPTION).reduce((all: number, bit) => all | bit, 0);

/** Later releases add to these lists without a new encoding version, so an unknown number is no sign of damage. */
function unknown(what: string, code: unknown): UnsupportedError {
  return new UnsupportedError(`a search index has the ${what} ${code}, which redis-tool does not know`);
}

function loadChoice<Choice>(io: ModuleReader, what: string, choices: readonly Choice[]): Choice {
  const code = io.number(`the ${what}`, 0xff);
  if (code >= choices.length) throw unknown(what, code);
  return choices[code];
}

/** The parameters that follow the common ones. */
function storedParameters({ algorithm }: Pick<VectorSpec, 'algorithm'>, encver: number): string[] {
  const isStored = (name: string): boolean => {
    if (name === 'INITIAL_CAP' || name === 'BLOCK_SIZE') return encver < ENCVER.svs;
    return name === 'EPSILON' ? encver >= ENCVER.svs : name !== 'TRAINING_THRESHOLD';
  };
  return Object.keys(VECTOR_PARAMETERS[algorithm]).filter(isStored);
}

function loadVector(io: ModuleReader, encver: number): VectorSpec {
  const size = encver >= ENCVER.vectorSize ? io.unsigned() : undefined;
  const outer = io.unsigned();
  const isTiered = outer === ALGORITHM.tiered && encver >= ENCVER.tiered;
  const code = isTiered ? io.unsigned() : outer;
  const algorithm = (['FLAT', 'HNSW', 'SVS-VAMANA'] as const).find((name) => ALGORITHM[name] === code);
  if (!algorithm) throw unknown('vector algorithm', code);
  if (isTiered !== needsTier(algorithm, encver) || (algorithm === 'SVS-VAMANA' && encver < ENCVER.svs)) {
    throw io.damage(`encoding version ${encver} has no such form of the algorithm ${algorithm}`);
  }
  const threshold = isTiered ? io.unsigned() : 0;
  const vector: VectorSpec = {
    algorithm,
    elementType: loadChoice(io, 'element type', ELEMENT_TYPES),
    dimension: io.number('the dimension', MAX_DIMENSION),
    metric: loadChoice(io, 'distance metric', METRICS),
    isMultiValue: encver >= ENCVER.multiValue && io.unsigned() !== 0,
    parameters: {
      ...VECTOR_PARAMETERS[algorithm],
      ...(algorithm === 'SVS-VAMANA' && { TRAINING_THRESHOLD: threshold }),
    },
  };
  if (vector.dimension === 0) throw io.damage('a vector field has no dimension');
  if (size !== undefined && size !== vectorSize(vector))
    throw io.damage(`${vector.dimension} elements of ${vector.elementType} do not take ${size} bytes`);
  for (const name of storedParameters(vector, encver))
    vector.parameters[name] = name === 'EPSILON' ? io.double() : io.unsigned();
  const { COMPRESSION: compression } = vector.parameters;
  if (compression && !compressionName(compression)) throw unknown('vector compression', compression);
  return vector;
}

const vectorSize = ({ dimension, elementType }: VectorSpec): number => dimension * ELEMENT_SIZES[elementType];
const needsTier = (algorithm: VectorSpec['algorithm'], encver: number): boolean =>
  algorithm !== 'FLAT' && encver >= ENCVER.tiered;

function saveVector(io: ModuleWriter, vector: VectorSpec, encver: number): void {
  const { algorithm, parameters } = vector;
  if (encver >= ENCVER.vectorSize) io.unsigned(vectorSize(vector));
  const heading = needsTier(algorithm, encver)
    ? [ALGORITHM.tiered, ALGORITHM[algorithm], parameters.TRAINING_THRESHOLD ?? 0]
    : [ALGORITHM[algorithm]];
  for (const field of [
    ...heading,
    ELEMENT_TYPES.indexOf(vector.elementType),
    vector.dimension,
    METRICS.indexOf(vector.metric),
  ])
    io.unsigned(field);
  if (encver >= ENCVER.multiValue) io.unsigned(Number(vector.isMultiValue));
  for (const name of storedParameters(vector, encver)) {
    if (name === 'EPSILON') io.double(parameters[name] as number);
    else io.unsigned(parameters[name]);
  }
}

function loadOptionalText(io: ModuleReader, what: string): string | undefined {
  return io.number(`the flag of ${what}`, 1) === 1 ? loadText(io, what) : undefined;
}

function saveOptionalText(io: ModuleWriter, text: string | undefined): void {
  io.unsigned(Number(text !== undefined));
  if (text !== undefined) saveText(io, text);
}

function loadField(io: ModuleReader, encver: number): FieldSpec {
  const name = loadText(io, "a field's name");
  const path = (encver >= ENCVER.paths ? loadOptionalText(io, "a field's path") : undefined) ?? name;
  const bits = io.unsigned();
  const type = FIELD_TYPES.find((_, bit) => bits === 2 ** bit);
  if (!type) throw unknown('field type', bits);
  const options = io.number("a field's word of options", 0xffff);
  if (options & ~KNOWN_OPTIONS) throw unknown('field options', options);
  const sortSlot = io.signed();
  if (sortSlot < -1 || sortSlot >= MAX_FIELDS) throw io.damage(`a field has the sort slot ${sortSlot}`);
  const common = { name, path, options, sortSlot: Number(sortSlot) };
  switch (type) {
    case 'TEXT': {
      const textId = io.number("a text field's ID", NO_TEXT_ID);
      if (textId >= MAX_TEXT_FIELDS && textId !== NO_TEXT_ID) throw io.damage(`a text field has the ID ${textId}`);
      return { ...common, type, textId, weight: io.double() };
    }
    case 'TAG': {
      const field = {
        ...common,
        type,
        tagFlags: io.number("a tag field's word of flags", 0xffff),
        separator: io.slice().toLatin1(),
      };
      if (field.separator.length !== 1) throw io.damage("a tag field's separator is not one character");
      return field;
    }
    case 'VECTOR':
      return { ...common, type, vector: loadVector(io, encver) };
    case 'GEOSHAPE':
      return {
        ...common,
        type,
        coordinates: encver >= ENCVER.shapes ? loadChoice(io, 'coordinate system', COORDINATE_SYSTEMS) : 'FLAT',
      };
    default:
      return { ...common, type };
  }
}

function saveField(io: ModuleWriter, field: FieldSpec, encver: number): void {
  saveText(io, field.name);
  if (encver >= ENCVER.paths) saveOptionalText(io, field.path === field.name ? undefined : field.path);
  for (const number of [2 ** FIELD_TYPES.indexOf(field.type), field.options, field.sortSlot]) io.unsigned(number);
  if (field.type === 'TEXT') {
    io.unsigned(field.textId);
    io.double(field.weight);
  } else if (field.type === 'TAG') {
    io.unsigned(field.tagFlags);
    io.string(Slice.of(field.separator));
  } else if (field.type === 'VECTOR') saveVector(io, field.vector, encver);
  else if (field.type === 'GEOSHAPE') io.unsigned(COORDINATE_SYSTEMS.indexOf(field.coordinates));
}

function loadSpec(io: ModuleReader, encver: number): IndexSpec {
  const name = loadText(io, "an index's name");
  const flags = io.number("an index's word of flags", 2 ** 31 - 1);
  const fields = Array.from({ length: io.number('the number of fields', MAX_FIELDS) }, () => loadField(io, encver));
  const typeName = loadText(io, 'the type of the keys');
  const keyType = KEY_TYPES.find((type) => type === typeName);
  if (!keyType) throw io.damage('an index is neither on hashes nor on JSON');
  const prefixes = loadTexts(io, 'prefixes');
  const texts = Object.fromEntries(RULE_TEXTS.map((option) => [option, loadOptionalText(io, option)]));
  const score = io.double();
  const language = loadChoice(io, 'language', LANGUAGES);
  const indexesAll = encver >= ENCVER.indexAll && io.unsigned() !== 0;
  const stopWords =
    flags & INDEX_FLAG.customStopWords
      ? Array.from({ length: io.count('the number of stop words') }, () => io.slice().toLatin1()).sort()
      : undefined;
  const termCount = flags & INDEX_FLAG.synonyms ? io.count('the number of synonyms', 2) : 0;
  const synonyms = new Map(
    Array.from({ length: termCount }, () => [loadText(io, 'a synonym'), loadTexts(io, 'groups of synonyms')]),
  );
  const timeout = io.signed();
  const aliases = loadTexts(io, 'aliases');
  return {
    name,
    flags,
    fields,
    keyType,
    prefixes,
    texts,
    score,
    language,
    indexesAll,
    stopWords,
    synonyms,
    timeout,
    aliases,
  };
}

function saveSpec(io: ModuleWriter, spec: IndexSpec, encver: number): void {
  saveText(io, spec.name);
  io.unsigned(spec.flags);
  io.unsigned(spec.fields.length);
  for (const field of spec.fields) saveField(io, field, encver);
  saveText(io, spec.keyType);
  saveTexts(io, spec.prefixes);
  for (const option of RULE_TEXTS) saveOptionalText(io, spec.texts[option]);
  io.double(spec.score);
  io.unsigned(LANGUAGES.indexOf(spec.language));
  if (encver >= ENCVER.indexAll) io.unsigned(Number(spec.indexesAll));
  if (spec.stopWords) io.unsigned(spec.stopWords.length);
  for (const word of spec.stopWords ?? []) io.string(Slice.of(word));
  if (spec.flags & INDEX_FLAG.synonyms) io.unsigned(spec.synonyms.size);
  for (const [term, groups] of spec.synonyms) {
    saveText(io, term);
    saveTexts(io, groups);
  }
  io.unsigned(spec.timeout);
  saveTexts(io, spec.aliases);
}

/** Of two indexes with one name, as a cluster's merged shards have, a server keeps the first. */
function loadSpecs(io: ModuleReader, encver: number): Indexes {
  const specs = new Map<string, IndexSpec>();
  for (let left = io.count('the number of indexes', 12); left > 0; left--) {
    const spec = loadSpec(io, encver);
    if (!specs.has(spec.name)) specs.set(spec.name, spec);
  }
  return { encver, specs };
}

/** No real file has confirmed the layouts from Redis 8.2 on, so one that does not fit them is not called damaged. */
export function loadIndexes(io: ModuleReader, encver: number): Indexes {
  if (encver < ENCVER.svs) return loadSpecs(io, encver);
  const indexes = unlessDamaged(() => loadSpecs(io, encver));
  if (indexes && io.isAtEnd) return indexes;
  throw unknown('layout of encoding version', encver);
}

export function saveIndexes(io: ModuleWriter, { encver, specs }: Indexes): void {
  io.unsigned(specs.size);
  for (const spec of specs.values()) saveSpec(io, spec, encver);
}

function encverOfVector({ algorithm, elementType, isMultiValue }: VectorSpec): number {
  if (algorithm === 'SVS-VAMANA') return ENCVER.svs;
  if (elementType.endsWith('INT8')) return ENCVER.indexAll;
  if (elementType.endsWith('16')) return ENCVER.shapes;
  return isMultiValue ? ENCVER.multiValue : ENCVER.vectors;
}

/** The encoding version of the first release that has all that an index uses. */
export function leastEncver({ fields, keyType, indexesAll }: IndexSpec): number {
  const needs = fields.flatMap((field) => [
    field.path !== field.name || keyType === 'JSON' ? ENCVER.paths : 0,
    field.type === 'VECTOR' ? encverOfVector(field.vector) : 0,
    field.type === 'GEOSHAPE' || field.options & (FIELD_OPTION.INDEXEMPTY | FIELD_OPTION.INDEXMISSING)
      ? ENCVER.shapes
      : 0,
  ]);
  return Math.max(indexesAll ? ENCVER.indexAll : ENCVER.definitionsOnly, ...needs);
}
