import { isUtf8 } from 'node:buffer';
import { UsageError } from '../../base/errors.js';
import type { Int64 } from '../../base/numbers/integers.js';
import { Slice } from '../../base/slice.js';
import { createEngine } from '../../commands/create-engine.js';
import { type Reply, ReplyReader } from '../../encoding/resp/reply-reader.js';
import type { Protocol } from '../../encoding/resp/reply-writer.js';
import type { Args } from '../../engine/command-spec.js';
import { keyPositions } from '../../engine/command-spec.js';
import { reachOf } from '../../pipeline/logs/partial/command-reach.js';
import type { ReplayNeeds } from '../../pipeline/logs/replay-log.js';
import type { ReadOptions } from '../../pipeline/open-data.js';
import { chosenDatabase } from '../../remote/url.js';
import { createServer } from '../../server/create-server.js';
import { loadData } from '../../server/load-data.js';
import type { Link } from '../../server/session.js';
import { defaultSettings } from '../../server/settings/settings.js';

/** A string is taken as UTF-8. */
export type CommandWord = string | number | bigint | Buffer;

/** Bulk strings are Buffers. A map whose keys are all text is an object, and any other a list of pairs. */
export type ReplyValue = Buffer | string | Int64 | boolean | null | ReplyValue[] | { [name: string]: ReplyValue };

/** They would tie the data to another server, or need one that goes on running. */
const SERVER_COMMANDS = ['replicaof', 'slaveof', 'failover', 'psync', 'sync', 'monitor', 'shutdown'];

const NO_LINK: Link = {
  address: 'exec:0',
  localAddress: 'exec:0',
  unread: 0,
  unsent: 0,
  canWait: false,
  wake(): void {},
  close(): void {},
};

export const wordBytes = (word: CommandWord): Buffer => (Buffer.isBuffer(word) ? word : Buffer.from(String(word)));

const argsOf = (words: readonly CommandWord[]): Args => words.map((word) => Slice.of(wordBytes(word)));

/** More keys than this are quicker to load than to look for. */
const MAX_NEEDED_KEYS = 32;

/** The keys on which a command's answer depends. */
function needsOf(words: readonly CommandWord[]): ReplayNeeds['needs'] {
  const args = argsOf(words);
  const command = args.length > 0 ? createEngine().commands.resolve(args) : undefined;
  if (!command?.flags.includes('readonly') || reachOf(command, args) !== 'named') return 'all';
  const keys = keyPositions(command, args).map((at) => args[at].toBuffer());
  return keys.length <= MAX_NEEDED_KEYS ? keys : 'all';
}

type SessionOptions = ReadOptions & { protocol: Protocol };

/** Like `openSession`, but the replies stay in RESP. */
export async function openRespSession(
  source: string,
  options: SessionOptions,
  onlyCommand?: readonly CommandWord[],
): Promise<(words: readonly CommandWord[]) => Buffer> {
  const { onWarning: warn = (): void => undefined } = options;
  const server = createServer({
    ...(await loadData([source], { ...options, needs: onlyCommand ? needsOf(onlyCommand) : 'all' })),
    settings: defaultSettings(),
    isWritable: false,
    warn,
  });
  const session = server.lifecycle.open(NO_LINK);
  session.reply.protocol = options.protocol;
  session.dbIndex = chosenDatabase(source) ?? options.db?.[0] ?? 0;
  return (words) => {
    if (words.length === 0) throw new UsageError('there is no command to run');
    const args = argsOf(words);
    const refused = SERVER_COMMANDS.find((name) => args[0].isWord(name));
    if (refused) {
      throw new UsageError(`${refused.toUpperCase()} needs a running server`, {
        hint: '`redis-tool serve` starts one.',
      });
    }
    session.reply.out.length = 0;
    server.dispatcher.begin();
    server.dispatcher.execute(session, args);
    return session.reply.out.toBuffer();
  };
}

export const parseReply = (resp: Buffer): Reply => new ReplyReader(resp).next() ?? { kind: 'nil' };

/**
 * Returns a function that answers commands as a read-only server would. A blocking command does not wait. If it is to
 * answer `onlyCommand` alone, only what that needs is loaded.
 */
export async function openSession(
  source: string,
  options: SessionOptions,
  onlyCommand?: readonly CommandWord[],
): Promise<(words: readonly CommandWord[]) => Reply> {
  const answer = await openRespSession(source, options, onlyCommand);
  return (words) => parseReply(answer(words));
}

function mapValue(items: readonly Reply[]): ReplyValue {
  const pairs = Array.from({ length: items.length / 2 }, (_, i) => items.slice(2 * i, 2 * i + 2).map(replyValue));
  const isText = pairs.every(([key]) => Buffer.isBuffer(key) && isUtf8(key));
  return isText ? Object.fromEntries(pairs.map(([key, value]) => [String(key), value])) : pairs;
}

/** A reply as plain data. An error is `{ error }`. */
export function replyValue(reply: Reply): ReplyValue {
  if ('items' in reply) return reply.kind === 'map' ? mapValue(reply.items) : reply.items.map(replyValue);
  if ('bytes' in reply) return reply.bytes;
  if (reply.kind === 'double' && !Number.isFinite(reply.value)) return reply.text;
  if ('value' in reply) return reply.value;
  if (!('text' in reply)) return null;
  const text = Buffer.from(reply.text, 'latin1').toString();
  return reply.kind === 'error' ? { error: text } : text;
}

/** A source in memory. It holds no file or socket open, so it needs no closing. */
export interface Loaded {
  /** Runs a command that only reads, and returns its RESP3 reply. SELECT lasts from one call to the next. */
  call(...command: CommandWord[]): ReplyValue;
}

export async function load(source: string, options: ReadOptions = {}): Promise<Loaded> {
  const answer = await openSession(source, { ...options, protocol: 3 });
  return { call: (...command) => replyValue(answer(command)) };
}

/** Runs one command on a source, with no server, and returns its RESP3 reply. */
export async function exec(
  source: string,
  command: readonly CommandWord[],
  options: ReadOptions = {},
): Promise<ReplyValue> {
  return replyValue((await openSession(source, { ...options, protocol: 3 }, command))(command));
}
