// The key of FT.SUGADD: texts with a score, and perhaps a payload.

import { roundTripText } from '../../../base/numbers/doubles.js';
import type { Int64 } from '../../../base/numbers/integers.js';
import { printable } from '../../../base/printable.js';
import { latin1Bytes } from '../../../base/slice.js';
import { arrayOf, bufferOf, mistyped, objectOf, scoreOf, wrongLine } from '../../../encoding/json/fields.js';
import type { Word } from '../../../encoding/resp/command-writer.js';
import { targetHas } from '../../../model/target.js';
import { hashFacts } from '../../common/hashing.js';
import type { ModuleReader, ModuleWriter } from '../module-io.js';
import type { ModuleType } from '../module-type.js';
import { loadText, saveText, trieWord } from './text.js';

/** The first encoding version that has each thing. */
const ENCVER = { payloads: 1, counts: 2 } as const;
const COUNTS = { redis: '8.8' } as const;
/** About what a server's trie takes for a text, besides its characters of two bytes each. */
const NODE_SIZE = 48;

export interface Suggestion {
  /** A float32, and never 0: a server does not load such a suggestion. */
  score: number;
  /** Latin1, and empty for none. */
  payload: string;
  /** A number of documents, which the encoding shares with other tries. No command sets or shows it. */
  count: Int64;
}

export interface Suggestions {
  encver: number;
  /** By their texts, in latin1. */
  entries: Map<string, Suggestion>;
}

export const noSuggestions = (): Suggestions => ({ encver: ENCVER.payloads, entries: new Map() });

const inOrder = ({ entries }: Suggestions): [string, Suggestion][] => [...entries].sort(([a], [b]) => (a < b ? -1 : 1));

/** The fewest digits that give the same float32. */
function shortScore(score: number): number {
  for (let digits = 1; Number.isFinite(score); digits++) {
    const short = Number(score.toPrecision(digits));
    if (Math.fround(short) === score) return short;
  }
  return score;
}

function plain({ score, payload }: Suggestion): { score: number; payload?: Buffer } {
  return { score: shortScore(score), ...(payload !== '' && { payload: latin1Bytes(payload) }) };
}

function load(io: ModuleReader, encver: number): Suggestions {
  const entries = new Map<string, Suggestion>();
  for (let left = io.count('the number of suggestions', 2); left > 0; left--) {
    const text = loadText(io, 'a suggestion');
    const score = Math.fround(io.double());
    // Old releases save whatever byte follows a payload in memory, in place of the NUL.
    const payload = encver >= ENCVER.payloads ? io.slice().toLatin1() : '\0';
    if (payload === '') throw io.damage('a payload lacks its last byte');
    const count = encver >= ENCVER.counts ? io.unsigned() : 0;
    if (score !== 0) entries.set(text, { score, payload: payload.slice(0, -1), count });
  }
  return { encver: Math.max(encver, ENCVER.payloads), entries };
}

function save(io: ModuleWriter, value: Suggestions): void {
  io.unsigned(value.entries.size);
  for (const [text, { score, payload, count }] of inOrder(value)) {
    saveText(io, text);
    io.double(score);
    saveText(io, payload);
    if (value.encver >= ENCVER.counts) io.unsigned(count);
  }
}

function fromJson(json: unknown): Suggestions {
  const suggestions = noSuggestions();
  for (const item of arrayOf(json, '"content"')) {
    const given = objectOf(item, 'a suggestion', ['text', 'score', 'payload']);
    const text = bufferOf(given.text, '"text"').toString('latin1');
    if (trieWord(text) !== text) throw mistyped(given.text, '"text"', 'from 1 to 255 characters below U+10000');
    if (suggestions.entries.has(text)) throw wrongLine(`the suggestion ${printable(latin1Bytes(text))} is there twice`);
    const score = given.score === 'nan' ? NaN : Math.fround(scoreOf(given.score));
    if (score === 0) throw mistyped(given.score, '"score"', 'other than 0');
    suggestions.entries.set(text, {
      score,
      payload: bufferOf(given.payload ?? '', '"payload"').toString('latin1'),
      count: 0,
    });
  }
  return suggestions;
}

function differences(a: Suggestions, b: Suggestions): [text: string, before?: Suggestion, after?: Suggestion][] {
  return [...new Set([...a.entries.keys(), ...b.entries.keys()])].sort().flatMap((text) => {
    const [before, after] = [a.entries.get(text), b.entries.get(text)];
    const isSame = Object.is(before?.score, after?.score) && before?.payload === after?.payload;
    return isSame ? [] : [[text, before, after]];
  });
}

export const SUGGESTIONS: ModuleType<Suggestions> = {
  owner: 'trietype0',
  encvers: [0, ENCVER.payloads, ENCVER.counts],
  load,
  encverOf: ({ encver }) => encver,
  save,
  conversion: {
    isNeeded: (encver, target) => encver >= ENCVER.counts && !targetHas(target, COUNTS),
    convert: (value) => ({ value: { ...value, encver: ENCVER.payloads }, loss: undefined }),
  },
  references: undefined,
  isCopyable: false,
  property: 'content',
  toJson: (value) => inOrder(value).map(([text, suggestion]) => ({ text: latin1Bytes(text), ...plain(suggestion) })),
  fromJson,

  show(value, printer): void {
    printer.table<[string, Suggestion]>(
      [
        { title: 'Score', cell: ([, { score }]) => roundTripText(shortScore(score)), alignRight: true },
        { title: 'Suggestion', cell: ([text]) => printable(latin1Bytes(text)) },
        { title: 'Payload', cell: ([, { payload }]) => payload && printable(latin1Bytes(payload)) },
      ],
      inOrder(value),
    );
  },

  fingerprint({ entries }, hasher): void {
    for (const [text, { score, payload }] of entries)
      hasher.addMember(hashFacts(hasher.newMember(), [text, String(score), payload]));
  },

  listChanges(a, b, changes): void {
    for (const [text, before, after] of differences(a, b)) {
      const change = changes.add(!before ? 'added' : !after ? 'removed' : 'changed', 'suggestion');
      if (change)
        Object.assign(change, {
          name: latin1Bytes(text),
          before: before && plain(before),
          after: after && plain(after),
        });
    }
  },

  patch(a, b, { batch, key }) {
    const additions: Word[][] = [];
    const deletions: Word[][] = [];
    for (const [text, before, after] of differences(a, b)) {
      // No command takes a payload away, or sets a score of NaN.
      const losesPayload = after?.payload === '' && Boolean(before?.payload);
      if (losesPayload || Number.isNaN(after?.score) || trieWord(text) !== text) return 'declined';
      const payload = after?.payload ? ['PAYLOAD', after.payload] : [];
      if (after) additions.push(['FT.SUGADD', key, text, roundTripText(after.score), ...payload]);
      else deletions.push(['FT.SUGDEL', key, text]);
    }
    if (b.entries.size === 0) return 'declined';
    for (const command of [...additions, ...deletions]) batch.commandOf(command);
    return 'edited';
  },

  memoryUsage: ({ entries }) =>
    [...entries].reduce((sum, [text, { payload }]) => sum + NODE_SIZE + 2 * text.length + payload.length, NODE_SIZE),

  samples: () => [
    [{ text: 'birch', score: 1 }],
    [
      { text: 'birch', score: 0.1, payload: 'tree' },
      { text: 'café', score: -7 },
    ],
    [
      { text: 'café', score: 3 },
      { text: 'cedar', score: 'inf' },
    ],
  ],
};
