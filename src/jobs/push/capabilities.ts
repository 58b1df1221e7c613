import { randomUUID } from 'node:crypto';
import { ByteWriter } from '../../cursors/byte-writer.js';
import { RDB_OPCODE_EOF } from '../../encoding/rdb/constants.js';
import { sealPayload } from '../../encoding/rdb/dump-payload.js';
import { parseTarget, TARGETS, type Target } from '../../model/target.js';
import { type Connection, ErrorReply } from '../../remote/connection.js';
import { forbidsCommand, RefusedError, replyError } from '../../remote/remote-error.js';
import type { Router } from '../../remote/router.js';
import { serverTarget, serverTime } from '../../remote/server-facts.js';

/** What the destination's servers support. Where they differ, it is what all of them support. */
export interface Capabilities {
  target: Target;
  canRestore: boolean;
  /** The longest argument that a command may have, in bytes. */
  maxWord: number;
  /** The most bytes of commands that a transaction may queue, or 0 where MULTI is forbidden. */
  maxTransaction: number;
  /** Their clock, in Unix milliseconds. */
  now: number;
}

const DEFAULT_MAX_WORD = 512 * 2 ** 20;
const DEFAULT_QUERY_BUFFER = 2 ** 30;
/** Room for whatever else is in a client's query buffer while a long argument arrives. */
const QUERY_BUFFER_SLACK = 64 * 1024;

async function setting(server: Connection, name: string): Promise<number | undefined> {
  const reply = await server.send(['CONFIG', 'GET', name]);
  return Array.isArray(reply) && reply.length === 2 ? Number(reply[1]) : undefined;
}

async function allowsTransactions(server: Connection): Promise<boolean> {
  const [, replies] = await Promise.all([server.send(['MULTI']), server.send(['EXEC'])]);
  return Array.isArray(replies);
}

async function limitsOf(server: Connection): Promise<Pick<Capabilities, 'maxWord' | 'maxTransaction'>> {
  const bulk = (await setting(server, 'proto-max-bulk-len')) ?? DEFAULT_MAX_WORD;
  const queryBuffer = (await setting(server, 'client-query-buffer-limit')) ?? DEFAULT_QUERY_BUFFER;
  return {
    maxWord: Math.min(bulk, queryBuffer - QUERY_BUFFER_SLACK),
    // Queued commands count against the query buffer's limit, with a pointer for each argument.
    maxTransaction: (await allowsTransactions(server)) ? queryBuffer / 2 : 0,
  };
}

async function reportedTarget(server: Connection): Promise<Target> {
  const target = await serverTarget(server);
  if (target) return target;
  throw new RefusedError(`${server.name} does not say its version`, {
    hint: 'Give the version with --target, such as --target redis-7.2.',
  });
}

/**
 * Sends a RESTORE that cannot succeed, since its payload has no value, and returns the error. That tells whether the
 * command is allowed and the RDB version accepted.
 */
async function probeRestore(router: Router, sampleKey: Buffer, rdbVersion: number): Promise<string> {
  const key = Buffer.concat([sampleKey, Buffer.from(randomUUID())]);
  const payload = new ByteWriter();
  payload.byte(RDB_OPCODE_EOF);
  sealPayload(payload, rdbVersion);
  const reply = await router.send(key, ['RESTORE', key, 0, payload.toBuffer()]);
  const text = reply instanceof ErrorReply ? reply.text : '';
  if (/^(READONLY|OOM|MISCONF|NOREPLICAS)/.test(text)) throw replyError('the server', 'writes', text);
  return text;
}

/** Whether RESTORE may be used, and takes payloads of this version. */
export async function takesPayloads(router: Router, sampleKey: Buffer, rdbVersion: number): Promise<boolean> {
  const refusal = await probeRestore(router, sampleKey, rdbVersion);
  return !forbidsCommand(refusal) && !refusal.includes('version or checksum');
}

/**
 * The first candidate whose payloads RESTORE accepts. Older ones are tried too, because a development build reports a
 * version newer than any release.
 */
async function restorableTarget(router: Router, sampleKey: Buffer, candidates: Target[]): Promise<Target | undefined> {
  for (const candidate of candidates) {
    if (await takesPayloads(router, sampleKey, candidate.rdbVersion)) return candidate;
  }
  return undefined;
}

/**
 * Asks the servers what they support. `sampleKey` is one of the keys to be written, so that the probes pass an ACL that
 * allows only some keys.
 */
export async function learnCapabilities(
  router: Router,
  sampleKey: Buffer,
  { target: named, restore = true }: { target?: string; restore?: boolean },
): Promise<Capabilities> {
  const { primaries } = router;
  const reported = named ? [parseTarget(named)] : await Promise.all(primaries.map(reportedTarget));
  const oldest = reported.reduce((a, b) => (b.rdbVersion < a.rdbVersion ? b : a));
  const earlier = TARGETS.slice(0, TARGETS.indexOf(oldest)).filter(({ family }) => family === oldest.family);
  const candidates = named ? [oldest] : [oldest, ...earlier.reverse()];
  const restorable = restore ? await restorableTarget(router, sampleKey, candidates) : undefined;
  const limits = await Promise.all(primaries.map(limitsOf));
  return {
    target: restorable ?? oldest,
    canRestore: restorable !== undefined,
    maxWord: Math.min(...limits.map(({ maxWord }) => maxWord)),
    maxTransaction: Math.min(...limits.map(({ maxTransaction }) => maxTransaction)),
    now: await serverTime(primaries[0]),
  };
}
