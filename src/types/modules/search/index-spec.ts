// The definition of a search index. A snapshot holds nothing more of it: the server indexes the keys again on loading.
// All text is latin1.
import type { Int64 } from '../../../base/numbers/integers.js';

/** The first encoding version of `ft_index0` that has each thing. */
export const ENCVER = {
  definitionsOnly: 17,
  paths: 18,
  vectors: 19,
  vectorSize: 20,
  multiValue: 21,
  tiered: 22,
  shapes: 23,
  indexAll: 24,
  svs: 25,
  newest: 26,
} as const;

export const INDEX_FLAG = {
  termOffsets: 0x1,
  fieldFlags: 0x2,
  customStopWords: 0x8,
  frequencies: 0x10,
  byteOffsets: 0x40,
  wideSchema: 0x80,
  synonyms: 0x100,
  temporary: 0x200,
  phonetic: 0x400,
  async: 0x800,
  skipInitialScan: 0x1000,
  fieldAlias: 0x4000,
  vectors: 0x8000,
  suffixTrie: 0x10000,
  undefinedOrder: 0x20000,
  shapes: 0x40000,
  nonEmpty: 0x80000,
} as const;

/** The options of FT.CREATE that turn flags off, in the order of FT.INFO. */
export const OMISSIONS = {
  NOFREQS: INDEX_FLAG.frequencies,
  NOFIELDS: INDEX_FLAG.fieldFlags,
  NOOFFSETS: INDEX_FLAG.termOffsets | INDEX_FLAG.byteOffsets,
  NOHL: INDEX_FLAG.byteOffsets,
} as const;

/** In the order of their bits. */
export const FIELD_TYPES = ['TEXT', 'NUMERIC', 'GEO', 'TAG', 'VECTOR', 'GEOSHAPE'] as const;
export type FieldType = (typeof FIELD_TYPES)[number];

export const FIELD_OPTION = {
  SORTABLE: 0x1,
  NOSTEM: 0x2,
  NOINDEX: 0x4,
  PHONETIC: 0x8,
  UNF: 0x20,
  WITHSUFFIXTRIE: 0x40,
  undefinedOrder: 0x80,
  INDEXEMPTY: 0x100,
  INDEXMISSING: 0x200,
} as const;

export const CASE_SENSITIVE = 0x1;
export const MAX_FIELDS = 1024;
export const MAX_DIMENSION = 2 ** 32;
export const MAX_TEXT_FIELDS = 128;
/** The ID of a text field that is not indexed. */
export const NO_TEXT_ID = 0xffff;

// Each list is in the order of the numbers that stand for its members in a snapshot.
export const KEY_TYPES = ['HASH', 'JSON'] as const;
export const COORDINATE_SYSTEMS = ['FLAT', 'SPHERICAL'] as const;
export const METRICS = ['L2', 'IP', 'COSINE'] as const;
export const ELEMENT_SIZES = { FLOAT32: 4, FLOAT64: 8, BFLOAT16: 2, FLOAT16: 2, INT8: 1, UINT8: 1 } as const;
export const ELEMENT_TYPES = Object.keys(ELEMENT_SIZES) as (keyof typeof ELEMENT_SIZES)[];
export const LANGUAGES = (
  'english arabic basque catalan chinese danish dutch finnish french german greek hindi hungarian italian indonesian ' +
  'irish lithuanian nepali norwegian portuguese romanian russian spanish swedish tamil turkish armenian serbian ' +
  'yiddish tagalog'
).split(' ');

/** The numbers of the compressions of SVS-VAMANA. Without Intel's extensions, a server stores 1 for them all. */
export const COMPRESSIONS: Readonly<Record<string, number>> = {
  GlobalSQ8: 1,
  LVQ4: 4,
  LVQ8: 8,
  LVQ4x4: 0x404,
  LVQ4x8: 0x804,
  LeanVec4x8: 0x10804,
  LeanVec8x8: 0x10808,
};

/** What a server allocates a vector index in, unless it is told otherwise. It is no part of the definition. */
export const VECTOR_BLOCK = 1024;

/** Each algorithm's own parameters with their defaults, under their names in FT.CREATE. 0 stands for one that is unset. */
export const VECTOR_PARAMETERS = {
  FLAT: { INITIAL_CAP: VECTOR_BLOCK, BLOCK_SIZE: VECTOR_BLOCK },
  HNSW: { INITIAL_CAP: VECTOR_BLOCK, M: 16, EF_CONSTRUCTION: 200, EF_RUNTIME: 10, EPSILON: 0 },
  'SVS-VAMANA': {
    COMPRESSION: 0,
    GRAPH_MAX_DEGREE: 32,
    CONSTRUCTION_WINDOW_SIZE: 200,
    REDUCE: 0,
    SEARCH_WINDOW_SIZE: 0,
    EPSILON: 0,
    TRAINING_THRESHOLD: 0,
  },
} as const;

export interface VectorSpec {
  algorithm: keyof typeof VECTOR_PARAMETERS;
  elementType: (typeof ELEMENT_TYPES)[number];
  dimension: number;
  metric: (typeof METRICS)[number];
  /** Whether its JSONPath can select several vectors of one document. */
  isMultiValue: boolean;
  parameters: Record<string, Int64>;
}

export type FieldSpec = {
  name: string;
  /** The field of the hash, or the JSONPath. */
  path: string;
  options: number;
  /** Its place among the sortable fields, or -1. */
  sortSlot: number;
} & (
  | { type: 'TEXT'; textId: number; weight: number }
  | { type: 'TAG'; tagFlags: number; separator: string }
  | { type: 'VECTOR'; vector: VectorSpec }
  | { type: 'GEOSHAPE'; coordinates: (typeof COORDINATE_SYSTEMS)[number] }
  | { type: 'NUMERIC' | 'GEO' }
);

/** The options of FT.CREATE that take one text and have no default, in the order of a snapshot. */
export const RULE_TEXTS = ['FILTER', 'LANGUAGE_FIELD', 'SCORE_FIELD', 'PAYLOAD_FIELD'] as const;

export interface IndexSpec {
  name: string;
  flags: number;
  fields: FieldSpec[];
  keyType: (typeof KEY_TYPES)[number];
  prefixes: string[];
  texts: Partial<Record<(typeof RULE_TEXTS)[number], string>>;
  score: number;
  language: string;
  indexesAll: boolean;
  /** In order. Undefined for the default list. */
  stopWords: string[] | undefined;
  /** The groups of each term. */
  synonyms: Map<string, string[]>;
  /** The milliseconds without use after which a temporary index goes. */
  timeout: Int64;
  aliases: string[];
}

/** All the indexes of a server, by name. */
export interface Indexes {
  encver: number;
  specs: Map<string, IndexSpec>;
}

/** The options that FT.INFO lists. */
export function indexOptions({ flags }: IndexSpec): string[] {
  const omitted = Object.entries(OMISSIONS).filter(([, bits]) => (flags & bits) === 0);
  const isWide = flags & INDEX_FLAG.wideSchema && flags & INDEX_FLAG.fieldFlags;
  return [...omitted.map(([name]) => name), ...(isWide ? ['MAXTEXTFIELDS'] : [])];
}

/** Those of the given options that a field has. */
export function fieldOptions({ options }: FieldSpec, ...names: (keyof typeof FIELD_OPTION)[]): string[] {
  return names.filter((name) => options & FIELD_OPTION[name]);
}

export function isCaseSensitive(field: FieldSpec): boolean {
  return field.type === 'TAG' && (field.tagFlags & CASE_SENSITIVE) !== 0;
}

export function compressionName(code: Int64): string | undefined {
  return Object.keys(COMPRESSIONS).find((name) => COMPRESSIONS[name] === code);
}

/** Tags in JSON are not split unless a separator is given. */
export function defaultSeparator(keyType: IndexSpec['keyType']): string {
  return keyType === 'HASH' ? ',' : '\0';
}
