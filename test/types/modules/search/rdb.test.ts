import { expect, test } from 'vitest';
import { Slice } from '../../../../src/base/slice.js';
import { itemsIn, itemText } from '../../../../src/types/modules/aux-items.js';
import { ModuleReader } from '../../../../src/types/modules/module-io.js';
import { loadIndexes, saveIndexes } from '../../../../src/types/modules/search/index-rdb.js';
import { DICTIONARIES, INDEXES } from '../../../../src/types/modules/search/records.js';
import { SUGGESTIONS } from '../../../../src/types/modules/search/suggestions.js';
import { loadValue, openAux, saveAux, saveValue } from '../../../../src/types/modules/serialization.js';
import { fixture } from '../../../support/files.js';
import { engineClient } from '../../../support/test-engine.js';
import { fieldsOf, fuzzFields, loaded, moduleData } from '../timeseries/support.js';

const record = ({ moduleAux }, module, when) => moduleAux.find((aux) => aux.module === module && aux.when === when);
const indexesIn = (aux) => loadIndexes(openAux(aux), openAux(aux).id.encver);
const saved = (indexes) =>
  saveAux({ owner: 'ft_index0', encver: indexes.encver }, 'before', (io) => saveIndexes(io, indexes));
const crafted = (encver, fields) => ({
  module: 'ft_index0',
  when: 'before',
  encoded: moduleData('ft_index0', encver, [1, ...fields]),
});

const { engine } = await loaded(fixture('modules/search/dump.rdb'));
const REAL = record(engine, 'ft_index0', 'before');

test('a replay gives each index the very fields that the server saved', async () => {
  const replayed = await loaded(fixture('modules/search/history.aof'));
  expect(indexesIn(record(replayed.engine, 'ft_index0', 'before'))).toEqual(indexesIn(REAL));
});

const index = (field, indexAll = []) => [
  1,
  'i\0',
  0x53,
  1,
  ...field,
  'HASH\0',
  1,
  '\0',
  0,
  0,
  0,
  0,
  { double: 1 },
  0,
  ...indexAll,
  0,
  0,
];
const vector = (...fields) => ['v\0', 0, 16, 0, 2n ** 64n - 1n, ...fields];
const HNSW = 'VECTOR HNSW 12 TYPE FLOAT32 DIM 2 DISTANCE_METRIC IP M 4 EF_CONSTRUCTION 5 EF_RUNTIME 6';
const VERSIONS = [
  [17, index(['v\0', 1, 2, 2n ** 64n - 1n, 0, { double: 2 }]), 'TEXT WEIGHT 2 NOSTEM'],
  [19, index(vector(1, 0, 2, 1, 9, 4, 5, 6)), HNSW],
  [20, index(vector(8, 1, 0, 2, 1, 9, 4, 5, 6)), HNSW],
  [22, index(vector(8, 2, 1, 0, 0, 2, 1, 0, 9, 4, 5, 6)), HNSW],
  [23, index(['v\0', 0, 32, 512, 2n ** 64n - 1n, 1]), 'GEOSHAPE SPHERICAL INDEXMISSING'],
  [24, index(vector(2, 0, 4, 2, 2, 0, 9, 9), [0]), 'VECTOR FLAT 6 TYPE INT8 DIM 2 DISTANCE_METRIC COSINE'],
  [25, index(vector(8, 2, 1, 0, 0, 2, 1, 0, 4, 5, 6, { double: 0.5 }), [0]), `${HNSW.replace('12', '14')} EPSILON 0.5`],
  [
    26,
    index(vector(8, 2, 3, 2048, 0, 2, 0, 0, 8, 40, 250, 0, 0, { double: 0 }), [0]),
    'VECTOR SVS-VAMANA 14 TYPE FLOAT32 DIM 2 DISTANCE_METRIC L2 COMPRESSION LVQ8 GRAPH_MAX_DEGREE 40 ' +
      'CONSTRUCTION_WINDOW_SIZE 250 TRAINING_THRESHOLD 2048',
  ],
];

test.each(VERSIONS)(
  'encoding version %i is read, saved as it was, and made again by its commands',
  (encver, fields, definition) => {
    const aux = crafted(encver, fields);
    const [item] = itemsIn(aux);
    expect(String(item.content.fields[0].definition)).toBe(definition);
    expect(saved(indexesIn(aux)).encoded).toEqual(aux.encoded);
    const fresh = engineClient();
    for (const command of item.create) expect(fresh.call(...command)).toBe('OK');
    expect(itemsIn(fresh.engine.moduleAux[0]).map(itemText)).toEqual([itemText(item)]);
  },
);

test.each([
  ['a newer encoding', 27, VERSIONS[7][1]],
  ['an unknown type of field', 21, index(['v\0', 0, 64, 0, 0])],
  ['more fields than an unconfirmed layout has', 26, [...VERSIONS[7][1], 7]],
])('a record with %s stays opaque', (_, encver, fields) => {
  expect(itemsIn(crafted(encver, fields))).toBeUndefined();
});

test.each([
  [[2 ** 40], /the number of indexes is/],
  [index(['v', 0, 2, 0, 0]), /does not end with a NUL/],
  [index(['v\0', 0, 2, 1, 5000]), /the sort slot 5000/],
  [index(['v\0', 0, 8, 0, 0, 6, '']), /not one character/],
  [index(vector(7, 0, 0, 2, 0, 0, 9, 9)), /do not take 7 bytes/],
])('damaged indexes are refused: %#', (fields, message) => {
  expect(() => itemsIn(crafted(21, fields))).toThrow(message);
});

test.each([
  [0, ['a\0', { double: 2 }], undefined],
  [1, ['a\0', { double: 2 }, 'p\0'], Buffer.from('p')],
  [2, ['a\0', { double: 2 }, 'p\0', 3], Buffer.from('p')],
])('suggestions of encoding version %i are read', (encver, fields, payload) => {
  const value = loadValue(SUGGESTIONS, new ModuleReader(Slice.of(moduleData('trietype0', encver, [1, ...fields]))));
  expect(SUGGESTIONS.toJson(value)).toEqual([{ text: Buffer.from('a'), score: 2, payload }]);
  expect(fieldsOf(saveValue(SUGGESTIONS, value)).slice(1, 1 + fields.length)).toEqual(fields);
});

test.each([
  [INDEXES, 'before', [REAL, ...VERSIONS.map(([encver, fields]) => crafted(encver, fields))]],
  [DICTIONARIES, 'after', [record(engine, 'scdtype00', 'after')]],
])('mutated records of $owner are read or refused', (type, when, records) => {
  fuzzFields(
    records.map(({ encoded }) => encoded),
    1200,
    (io) => {
      io.unsigned();
      for (const item of type.load(io, io.id.encver, when)) expect(item.since(item).changes).toEqual([]);
    },
  );
});

test('mutated suggestions are read or refused', () => {
  const db = engine.database(0);
  const bytes = db
    .value(db.keys.find(Slice.of('sug:2')))
    .encoded.bytes()
    .toBuffer();
  fuzzFields([bytes], 600, (io) => SUGGESTIONS.toJson(loadValue(SUGGESTIONS, io)));
});
