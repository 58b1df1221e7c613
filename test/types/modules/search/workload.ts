// Seeded commands on the definitions, dictionaries and suggestions of the search module, as RediSearch 2.6 takes them.
import { Random } from '../../../support/random.js';

const latin1 = (text) => Buffer.from(text).toString('latin1');
const WORDS = ['birch', 'Birch', 'bird', 'cedar', 'café', '東京', '🙂ok', 'skipinitialscan', 'b'].map(latin1);
export const NAMES = ['i0', 'i1', 'i2', 'a0', 'a1'];

export function* searchWorkload(seed, count) {
  const random = new Random(seed);
  const rarely = (odds, ...words) => (random.oneIn(odds) ? words : []);
  const counted = (words) => [words.length, ...words];
  const words = () => random.some(1, 3, () => random.pick(WORDS));
  const index = () => (random.oneIn(6) ? random.pick(NAMES) : `i${random.below(3)}`);
  const alias = () => `a${random.below(2)}`;
  const ending = () => [...rarely(3, 'SORTABLE', ...rarely(3, 'UNF')), ...rarely(6, 'NOINDEX')];
  const vector = (...own) =>
    counted([
      ...['TYPE', random.pick(['FLOAT32', 'float64']), 'DIM', random.between(1, 9)],
      ...['DISTANCE_METRIC', random.pick(['L2', 'IP', 'cosine']), ...rarely(2, 'INITIAL_CAP', 16), ...own],
    ]);
  const types = [
    () => ['TEXT', ...rarely(3, 'NOSTEM'), ...rarely(3, 'WEIGHT', 2.5), ...rarely(5, 'PHONETIC', 'dm:fr'), ...ending()],
    () => ['text', ...rarely(2, 'WITHSUFFIXTRIE'), ...ending()],
    () => ['TAG', ...rarely(3, 'SEPARATOR', random.pick(['|', ' ', ';;'])), ...rarely(3, 'CASESENSITIVE'), ...ending()],
    () => [random.pick(['NUMERIC', 'GEO']), ...ending()],
    () => ['VECTOR', 'FLAT', ...vector(...rarely(2, 'BLOCK_SIZE', 32))],
    () => ['VECTOR', 'HNSW', ...vector(...rarely(2, 'M', 8), ...rarely(3, 'EF_RUNTIME', 20))],
  ];
  const name = () => (random.oneIn(12) ? random.pick(['weight', 'sortable']) : `f${random.below(30)}`);
  const fields = () => random.some(1, 3, () => [name(), ...rarely(4, 'AS', name()), ...random.pick(types)()]);
  const options = () => [
    ...rarely(2, 'ON', 'HASH'),
    ...rarely(2, 'PREFIX', ...counted(words())),
    ...rarely(4, 'FILTER', '@f1 > 2'),
    ...rarely(4, 'LANGUAGE', random.pick(['french', 'Turkish', 'yiddish'])),
    ...rarely(4, random.pick(['LANGUAGE_FIELD', 'SCORE_FIELD', 'PAYLOAD_FIELD']), 'other'),
    ...rarely(4, 'SCORE', random.pick([0, 0.25, 2])),
    ...random.some(0, 2, () => random.pick('NOOFFSETS NOHL NOFIELDS NOFREQS SKIPINITIALSCAN'.split(' '))),
    ...rarely(8, 'TEMPORARY', 3600),
    ...rarely(4, 'STOPWORDS', ...counted(random.oneIn(3) ? [] : words())),
  ];
  const suggestions = () => `sug:${random.below(2)}`;
  const choices = [
    () => ['FT.CREATE', `i${random.below(3)}`, ...options(), 'SCHEMA', ...fields()],
    () => ['FT.ALTER', index(), 'SCHEMA', 'ADD', ...fields()],
    () => (random.oneIn(30) ? ['FLUSHDB'] : random.oneIn(3) ? ['FT.DROPINDEX', index()] : ['FT.INFO', index()]),
    () => [random.pick(['FT.ALIASADD', 'FT.ALIASUPDATE']), alias(), index()],
    () => (random.oneIn(3) ? ['FT.ALIASDEL', alias()] : ['FT.INFO', alias()]),
    () => ['FT.SYNUPDATE', index(), `g${random.below(3)}`, ...words()],
    () => [random.pick(['FT.DICTADD', 'FT.DICTADD', 'FT.DICTDEL']), `d${random.below(2)}`, ...words()],
    () => [
      'FT.SUGADD',
      suggestions(),
      random.pick(WORDS),
      random.between(1, 999) / 10,
      ...rarely(3, 'INCR'),
      ...rarely(4, 'PAYLOAD', 'p'),
    ],
    () => (random.oneIn(2) ? ['FT.SUGDEL', suggestions(), random.pick(WORDS)] : ['FT.SUGLEN', suggestions()]),
    () => [
      'FT.SUGGET',
      suggestions(),
      random.pick(['b', 'BIR', 'c', 'cedar', 'bz']),
      'MAX',
      9,
      'WITHSCORES',
      ...rarely(2, 'WITHPAYLOADS'),
      ...rarely(3, 'FUZZY'),
    ],
  ];
  for (let i = 0; i < count; i++) yield random.pick(choices)().map(String);
}
