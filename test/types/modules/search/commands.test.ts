import { expect, test } from 'vitest';
import { engineClient } from '../../../support/test-engine.js';
import { recorded } from '../timeseries/support.js';

const ON_REDIS_8 = { family: 'redis', version: '8.8.0' };

function session(writer) {
  const { engine, call } = engineClient();
  engine.writer = writer;
  return (line) => call(...line.split(' '));
}

test('random commands get the replies of RediSearch 2.6, but for the wording of errors', () => {
  const { call } = engineClient();
  for (const [command, reply] of recorded('search/transcript.json.gz')) {
    expect(call(...command), command.join(' ')).toEqual(reply.error ? { error: expect.any(String) } : reply);
  }
});

test("the internal commands of Redis 8 define what it has added, and FT.INFO answers in that release's form", () => {
  const call = session(ON_REDIS_8);
  const vector = 'VECTOR SVS-VAMANA 8 TYPE FLOAT16 DIM 8 DISTANCE_METRIC IP COMPRESSION LeanVec4x8';
  expect(
    call(`_FT._CREATEIFNX i ON JSON INDEXALL ENABLE SCHEMA $.v AS v ${vector} $.g AS g GEOSHAPE FLAT INDEXMISSING`),
  ).toBe('OK');
  expect(call('_FT._CREATEIFNX i SCHEMA other TEXT')).toBe('OK');
  const [, , , , , definition, , fields] = call('FT.INFO i');
  expect(definition.join(' ')).toBe('key_type JSON prefixes  default_score 1 indexes_all true');
  expect(fields.map((field) => field.join(' '))).toEqual([
    'identifier $.v attribute v type VECTOR algorithm SVS-VAMANA data_type FLOAT16 dim 8 distance_metric IP ' +
      'graph_max_degree 32 construction_window_size 200 compression LeanVec4x8 training_threshold 10240 reduced_dim 4',
    'identifier $.g attribute g type GEOSHAPE coord_system FLAT INDEXMISSING',
  ]);
  expect(call('FT.INFO j')).toEqual({ error: 'j: no such index' });
});

test('indexes, synonyms and dictionaries are listed, until any database is flushed', () => {
  const call = session();
  for (const line of ['FT.CREATE i SCHEMA f TEXT', 'FT.SYNUPDATE i g Boy lad', 'FT.DICTADD d b a b']) call(line);
  const listings = () => ['FT._LIST', 'FT.DICTDUMP d'].map(call);
  expect(listings()).toEqual([['i'], ['a', 'b']]);
  expect(call('FT.SYNDUMP i')).toEqual(['boy', ['g'], 'lad', ['g']]);
  for (const line of ['SELECT 3', 'FLUSHDB']) call(line);
  expect(listings()).toEqual([[], []]);
});

test('DD deletes the documents of an index, unless a filter chooses them', () => {
  const call = session();
  for (const line of ['HSET d:1 f 1', 'HSET e:1 f 1', 'SET d:2 x']) call(line);
  call('FT.CREATE filtered FILTER @f>1 SCHEMA f NUMERIC');
  call('FT.CREATE i PREFIX 1 d: SCHEMA f NUMERIC');
  expect(call('FT.DROPINDEX filtered DD').error).toMatch(/does not evaluate an index's FILTER/);
  expect(call('FT.DROPINDEX i DD')).toBe('OK');
  expect([call('KEYS *').sort(), call('FT._LIST')]).toEqual([['d:2', 'e:1'], ['filtered']]);
});

test('a word is stored as a trie holds it', () => {
  const { call } = engineClient();
  expect(call('FT.DICTADD', 'd', Buffer.from('🙂ok'), 'a\0b', '', 'x'.repeat(256))).toBe(2);
  expect(call('FT.DICTDUMP', 'd').map((word) => Buffer.from(word, 'latin1').toString())).toEqual(['a', '\uf642ok']);
});

test.each(['FT.SEARCH i *', 'FT.AGGREGATE i *', 'FT.SPELLCHECK i word'])('%s says that it is out of scope', (line) => {
  expect(session()(line).error).toMatch(/is out of scope/);
});
