// Runs a key's writes only if the reads that they depend on still have the same replies, all in one atomic step.

import { createHash } from 'node:crypto';
import { asErrorReply, type Request } from '../../remote/connection.js';
import type { Router } from '../../remote/router.js';
import type { KeyCommand } from '../../types/common/merging.js';
import type { Capabilities } from '../push/capabilities.js';
import { errorsAmong } from '../push/write-key.js';
import type { Decision } from './decision.js';

/** `outdated` means that a client came first, and nothing was written. */
export type CommitOutcome = 'written' | 'outdated' | { error: string };
type Change = Pick<Decision, 'expectations' | 'writes'>;

/**
 * ARGV is the number of reads, the digest of each one's expected reply, and then all commands, each led by its number of
 * words. A script is not rolled back, so permissions are checked before the first write.
 */
const SCRIPT = `
local function add(parts, reply)
  local kind = type(reply)
  if kind == 'table' and reply.ok then return add(parts, reply.ok) end
  if kind == 'table' then
    parts[#parts + 1] = reply.err and '!' or '*' .. #reply .. ':'
    for _, element in ipairs(reply) do add(parts, element) end
  elseif kind == 'string' then
    parts[#parts + 1] = '$' .. #reply .. ':'
    parts[#parts + 1] = reply
  else parts[#parts + 1] = reply and string.format(':%.0f;', math.min(reply, 2 ^ 53)) or '_' end
  return parts
end
local reads, commands = tonumber(ARGV[1]), {}
local at = reads + 2
while ARGV[at] do
  commands[#commands + 1] = { unpack(ARGV, at + 1, at + ARGV[at]) }
  at = at + ARGV[at] + 1
end
for i, words in ipairs(commands) do
  if not redis.acl_check_cmd(unpack(words)) then return redis.error_reply('NOPERM this user may not run ' .. words[1]) end
  if i <= reads and redis.sha1hex(table.concat(add({}, redis.pcall(unpack(words))))) ~= ARGV[i + 1] then return 0 end
end
for i = reads + 1, #commands do redis.call(unpack(commands[i])) end
return 1`;

/** Lua's stack takes 8,000 values. */
const MAX_SCRIPT_WORDS = 7000;
/** Lua copies every argument, so a larger change goes in a transaction. */
const MAX_SCRIPT_BYTES = 16 * 2 ** 20;
/** What a queued argument costs besides its bytes. */
const WORD_OVERHEAD = 16;
const REDIRECTION = /^(MOVED|ASK|TRYAGAIN|CLUSTERDOWN)\b/;

/** The same digest as the script makes. */
function digestOf(whole: unknown): string {
  const hash = createHash('sha1');
  function add(reply: unknown): void {
    if (Array.isArray(reply)) {
      hash.update(`*${reply.length}:`);
      for (const element of reply) add(element);
    } else if (Buffer.isBuffer(reply)) hash.update(`$${reply.length}:`).update(reply);
    else hash.update(typeof reply === 'number' ? `:${Math.min(reply, 2 ** 53)};` : reply === null ? '_' : '!');
  }
  add(whole);
  return hash.digest('hex');
}

function sizeOf(commands: readonly KeyCommand[]): number {
  let size = 0;
  for (const words of commands)
    for (const word of words) size += WORD_OVERHEAD + (Buffer.isBuffer(word) ? word.length : 0);
  return size;
}

/** By a script, since many can be in flight at once. Where scripts are forbidden, by WATCH, one key after another. */
export class Committer {
  /** The end of the transactions so far. A connection has only one set of watched keys. */
  private transactions: Promise<unknown> = Promise.resolve();

  private constructor(
    private readonly router: Router,
    private readonly server: Capabilities,
    private readonly hasScripts: boolean,
  ) {}

  static async open(router: Router, server: Capabilities, sampleKey: Buffer): Promise<Committer> {
    const probe = await router.send(sampleKey, ['EVAL', 'return redis.acl_check_cmd and 1', 1, sampleKey]);
    return new Committer(router, server, probe === 1);
  }

  commit(key: Buffer, change: Change): Promise<CommitOutcome> {
    const commands = [...change.expectations.map(({ read }) => read), ...change.writes];
    const size = sizeOf(commands);
    const fitsScript = size <= MAX_SCRIPT_BYTES && commands.every((words) => words.length <= MAX_SCRIPT_WORDS);
    if (this.hasScripts && fitsScript) return this.byScript(key, change, commands);
    if (size > this.server.maxTransaction) {
      const error = this.server.maxTransaction
        ? 'the change is too large for one transaction (see client-query-buffer-limit)'
        : 'an atomic write needs EVAL or MULTI, and the server allows neither for this key';
      return Promise.resolve({ error });
    }
    const outcome = this.transactions.then(() => this.byTransaction(key, change));
    this.transactions = outcome.catch(() => {});
    return outcome;
  }

  private async byScript(
    key: Buffer,
    { expectations }: Change,
    commands: readonly KeyCommand[],
  ): Promise<CommitOutcome> {
    const digests = expectations.map(({ reply }) => digestOf(reply));
    const words = commands.flatMap((command) => [command.length, ...command]);
    const reply = await this.router.send(key, ['EVAL', SCRIPT, 1, key, digests.length, ...digests, ...words]);
    const error = asErrorReply(reply)?.text.replace(/ script: .*/s, '');
    return error !== undefined ? { error } : reply === 1 ? 'written' : 'outdated';
  }

  /** It stays on one connection, since a redirected EXEC would run unwatched. The next reading follows the key. */
  private async byTransaction(key: Buffer, { expectations, writes }: Change): Promise<CommitOutcome> {
    const { send } = this.router.ownerOf(key);
    const reads = expectations.map(({ read }) => read);
    const [watching, ...replies] = await Promise.all([['WATCH', key] as Request, ...reads].map(send));
    const isCurrent = expectations.every(({ reply }, at) => digestOf(reply) === digestOf(replies[at]));
    const requests: Request[] = isCurrent && !asErrorReply(watching) ? [['MULTI'], ...writes, ['EXEC']] : [['UNWATCH']];
    const answers = await Promise.all(requests.map(send));
    const results = answers.at(-1);
    const [error] = errorsAmong(Array.isArray(results) ? results : [watching, ...answers]);
    if (error !== undefined && !REDIRECTION.test(error)) return { error };
    return Array.isArray(results) ? 'written' : 'outdated';
  }
}
