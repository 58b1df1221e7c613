// What the commands share that change each value of one type that a path matches.

import { UnreadReplies } from '../../../../encoding/resp/unread-replies.js';
import { CommandError } from '../../../../engine/command-error.js';
import { ASSUMED } from '../dialect.js';
import { inSafeOrder, type Part } from '../paths/part.js';
import type { Path } from '../paths/path.js';
import { type Match, NO_SUCH_PATH, type Purpose, type Selection, select, uniqueMatches } from '../paths/selector.js';
import type { Json } from '../tree.js';
import { type ByFamily, NO_KEY, NO_PATH } from './arguments.js';
import type { JsonKey } from './json-key.js';

const ASSUMED_SERVER =
  'the log does not name its server, so JSON commands are replayed as on Redis 8.0; ' +
  "on other releases and on Valkey, computed numbers and the order of an object's members may differ";
const FOREIGN_REGEX = "a JSON path has a regular expression, which is run by JavaScript's rules in place of Rust's";

/** For a command whose effect is not the same on every server. */
export function noteDialect({ dialect, client }: JsonKey): void {
  if (dialect === ASSUMED) client.engine.store.assumptions.caveat(ASSUMED_SERVER);
}

/** Like `select`, for a command that changes what it finds. valkey-json then takes each place once. */
export function selectToChange(key: JsonKey, part: Part, path: Path, purpose?: Purpose): Selection {
  if (path.hasRegex) key.client.engine.store.assumptions.caveat(FOREIGN_REGEX);
  if (path.prefix.length < path.segments.length) noteDialect(key);
  const selection = select(part.root, path, part.walked, key.dialect.family, purpose);
  if (key.isValkey) selection.matches = uniqueMatches(selection.matches);
  return selection;
}

export interface Change<V extends Json> {
  /** The command's name. */
  readonly event: string;
  accepts(value: Json): value is V;
  /** For a legacy path that matches nothing of the type. */
  readonly wrongType: ByFamily<CommandError>;
  /** Whether it moves an array's elements, and with them the places of later matches. */
  readonly shifts?: boolean;
  /** Whether valkey-json answers a legacy path with the last result. Otherwise it is the first, and RedisJSON's the last. */
  readonly answersLast?: boolean;
  /** Whether valkey-json takes a JSONPath that does not suit the document for one that matches nothing. */
  readonly ignoresMisfit?: boolean;
}

/** The result for each match: undefined where it is of another type, and null where nothing was there to change. */
export interface Outcome<R> {
  results: (R | null | undefined)[];
  /** The one that answers a legacy path. */
  single: R | null;
}

/**
 * Applies a change, and commits it. If it fails half way, what it has done stands, as on the servers. It has then
 * replied with the error, and returns undefined. It also does so if nobody reads the reply.
 */
export function changeEach<V extends Json, R>(
  key: JsonKey,
  path: Path,
  change: Change<V>,
  apply: (value: V, match: Match, part: Part) => R | null,
): Outcome<R> | undefined {
  const { isValkey, client, dialect } = key;
  if (!key.exists) throw NO_KEY[dialect.family];
  const part = key.edit(path);
  const { matches, error } = selectToChange(key, part, path);
  if (error && !(change.ignoresMisfit && !path.isLegacy && !error.message.startsWith('SYNTAXERR'))) throw error;
  let suitable: readonly Match[] = matches.filter(({ value }) => change.accepts(value));
  if (path.isLegacy && suitable.length === 0) {
    throw isValkey && matches.length === 0 ? NO_SUCH_PATH : change.wrongType[dialect.family];
  }
  // Before Redis 8.8, RedisJSON takes no care of the order, and so may reach other arrays than those that matched.
  if (change.shifts && dialect.encver === 4) suitable = inSafeOrder(suitable);
  const done: (R | null)[] = [];
  try {
    for (const match of suitable) {
      const value = done.length === 0 || isValkey ? match.value : part.valueAt(match);
      if (value === undefined || !change.accepts(value)) throw NO_PATH;
      done.push(apply(value, match, part));
    }
  } catch (failure) {
    if (done.length === 0 || !(failure instanceof CommandError)) throw failure;
    client.reply.error(failure.message);
  }
  if (isValkey || done.some((result) => result !== null)) key.commit(part, path, change.event);
  if (done.length < suitable.length || client.reply instanceof UnreadReplies) return undefined;
  const resultOf = new Map(suitable.map((match, at) => [match, done[at]]));
  const results = matches.map((match) => resultOf.get(match));
  const single = isValkey ? results[change.answersLast ? 'findLast' : 'find']((result) => result != null) : done.at(-1);
  return { results, single: single ?? null };
}

export function replyOutcome<R>(
  key: JsonKey,
  path: Path,
  outcome: Outcome<R> | undefined,
  reply: (key: JsonKey, result: R) => void,
): void {
  if (!outcome) return;
  if (!path.isLegacy) key.client.reply.array(outcome.results.length);
  for (const result of path.isLegacy ? [outcome.single] : outcome.results) {
    if (result === undefined || result === null) key.client.reply.nil();
    else reply(key, result);
  }
}

export const replyInteger = ({ client }: JsonKey, result: number): void => client.reply.integer(result);
