import { doubleArg } from '../../../../engine/arguments.js';
import type { Client } from '../../../../engine/client.js';
import { type Args, type Command, FIRST_KEY } from '../../../../engine/command.js';
import { CommandError, wrongArity } from '../../../../engine/command-error.js';
import { lookupRead, lookupWrite, setValue } from '../../live.js';
import { noSuggestions, SUGGESTIONS } from '../suggestions.js';
import { runesOf, trieWord } from '../text.js';
import { ArgumentReader } from './arguments.js';

const BAD_SCORE = new CommandError('ERR invalid score');
const MAX_PREFIX = 100;
/** The score of a suggestion that is the prefix itself. */
const EXACT_SCORE = 2 ** 31;
/** TRIM drops what scores this many times less than the best. */
const TRIM_FACTOR = 10;

function ftSugAdd(client: Client, args: Args): void {
  if (args.length > 7) throw wrongArity('ft.sugadd');
  let [increments, payload] = [false, ''];
  for (const reader = new ArgumentReader(args, 4); !reader.isAtEnd; ) {
    if (reader.choice('FT.SUGADD', ['INCR', 'PAYLOAD']) === 'INCR') increments = true;
    else payload = reader.slice('PAYLOAD').toLatin1();
  }
  const existing = lookupWrite(client, args[1], SUGGESTIONS);
  const given = Math.fround(doubleArg(args[3], BAD_SCORE));
  const { entries } = existing ?? setValue(client, args[1], SUGGESTIONS, noSuggestions());
  const text = trieWord(args[2].toLatin1());
  if (text !== undefined && given !== 0) {
    const old = entries.get(text);
    const score = increments && old ? Math.fround(old.score + given) : given;
    if (score === 0) entries.delete(text);
    else entries.set(text, { score, payload: payload || (old?.payload ?? ''), count: old?.count ?? 0 });
  }
  client.changed(args[1], 'module', 'ft.sugadd');
  client.reply.integer(entries.size);
}

function ftSugDel(client: Client, args: Args): void {
  const entries = lookupWrite(client, args[1], SUGGESTIONS)?.entries;
  const isDeleted = entries?.delete(trieWord(args[2].toLatin1()) ?? '') ?? false;
  if (isDeleted) client.changed(args[1], 'module', 'ft.sugdel');
  if (entries?.size === 0) client.delete(args[1]);
  client.reply.integer(Number(isDeleted));
}

function folded(text: string): number[] {
  return runesOf(text).map((rune) => String.fromCharCode(rune).toLowerCase().charCodeAt(0));
}

/** The fewest edits, up to `most`, that make `prefix` the start of `text`. Undefined if it takes more. */
function prefixDistance(prefix: readonly number[], text: readonly number[], most: 0 | 1): number | undefined {
  const at = prefix.findIndex((rune, index) => rune !== text[index]);
  if (at < 0) return 0;
  const continues = (inPrefix: number, inText: number): boolean =>
    prefix.slice(at + inPrefix).every((rune, index) => rune === text[at + inText + index]);
  return most === 1 && (continues(1, 1) || continues(1, 0) || continues(0, 1)) ? 1 : undefined;
}

function ftSugGet(client: Client, args: Args): void {
  const { reply } = client;
  const prefix = folded(args[2].toLatin1());
  if (args[2].length >= 2 * MAX_PREFIX || prefix.length >= MAX_PREFIX) throw new CommandError('Invalid query length');
  const options = new Set<string>();
  let limit = 5;
  for (const reader = new ArgumentReader(args, 3); !reader.isAtEnd; ) {
    const option = reader.choice('FT.SUGGET', ['MAX', 'FUZZY', 'WITHSCORES', 'WITHPAYLOADS', 'TRIM', 'OPTIMIZE']);
    if (option === 'MAX') limit = reader.integer(option, 1);
    options.add(option);
  }
  const matches = [...(lookupRead(client, args[1], SUGGESTIONS)?.entries ?? [])].flatMap(
    ([text, { score, payload }]) => {
      const runes = folded(text);
      const distance = prefixDistance(prefix, runes, options.has('FUZZY') ? 1 : 0);
      if (distance === undefined) return [];
      const isExact = runesOf(text).join() === prefix.join();
      const weighted = Math.fround((isExact ? EXACT_SCORE : score) * Math.exp(-2 * distance));
      return [{ text, payload, score: Math.fround(weighted / Math.sqrt(1 + Math.abs(runes.length - args[2].length))) }];
    },
  );
  const ranked = matches.sort((a, b) => b.score - a.score || (a.text < b.text ? -1 : 1)).slice(0, limit);
  const best = ranked.filter(
    ({ score }) => !options.has('TRIM') || ranked[0].score <= 0 || score >= ranked[0].score / TRIM_FACTOR,
  );
  reply.array(best.length * (1 + Number(options.has('WITHSCORES')) + Number(options.has('WITHPAYLOADS'))));
  for (const { text, score, payload } of best) {
    reply.text(text);
    if (options.has('WITHSCORES')) reply.double(score);
    if (!options.has('WITHPAYLOADS')) continue;
    if (payload === '') reply.nil();
    else reply.text(payload);
  }
}

function ftSugLen(client: Client, args: Args): void {
  client.reply.integer(lookupRead(client, args[1], SUGGESTIONS)?.entries.size ?? 0);
}

export const SUGGESTION_COMMANDS: readonly Command[] = [
  { name: 'ft.sugadd', arity: -4, flags: ['write', 'denyoom'], keys: FIRST_KEY, run: ftSugAdd },
  { name: 'ft.sugdel', arity: 3, flags: ['write'], keys: FIRST_KEY, run: ftSugDel },
  { name: 'ft.sugget', arity: -3, flags: ['readonly'], keys: FIRST_KEY, run: ftSugGet },
  { name: 'ft.suglen', arity: 2, flags: ['readonly'], keys: FIRST_KEY, run: ftSugLen },
];
