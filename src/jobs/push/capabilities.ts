import { randomUUID } from 'node:crypto';
import { ByteWriter } from '../../bytes/byte-writer.js';
import { OPCODE } from '../../formats/rdb/constants.js';
import { sealPayload } from '../../formats/rdb/dump-payload.js';
import { parseTarget, TARGETS, type Target } from '../../model/target.js';
import { type Connection, ErrorReply } from '../../remote/connection.js';
import { forbidsCommand, RefusedError, replyError } from '../../remote/remote-error.js';
import type { Router } from '../../remote/router.js';
import { serverTarget, serverTime } from '../../remote/server-facts.js';

/** What the servers behind a router can take. Where they differ, it is what all of them can. */
export interface Capabilities {
  target: Target;
  canRestore: boolean;
  /** The most bytes in one word of a command. */
  maxWord: number;
  /** Their clock, in Unix milliseconds. */
  now: number;
}

const DEFAULT_MAX_WORD = 512 * 2 ** 20;
/** What else is in a client's query buffer while a long word comes in. */
const QUERY_BUFFER_SLACK = 64 * 1024;

async function setting(server: Connection, name: string): Promise<number | undefined> {
  const reply = await server.send(['CONFIG', 'GET', name]);
  return Array.isArray(reply) && reply.length === 2 ? Number(reply[1]) : undefined;
}

async function maxWordOf(server: Connection): Promise<number> {
  const bulk = (await setting(server, 'proto-max-bulk-len')) ?? DEFAULT_MAX_WORD;
  return Math.min(bulk, ((await setting(server, 'client-query-buffer-limit')) ?? Infinity) - QUERY_BUFFER_SLACK);
}

async function reportedTarget(server: Connection): Promise<Target> {
  const target = await serverTarget(server);
  if (target) return target;
  throw new RefusedError(`${server.name} does not say its version`, { hint: 'Name it, as in --target redis-7.2.' });
}

/** A RESTORE that cannot succeed, since its payload has no value. The refusal tells how far it got. */
async function probeRestore(router: Router, key: Buffer, { rdbVersion }: Target): Promise<string> {
  const payload = new ByteWriter();
  payload.byte(OPCODE.eof);
  sealPayload(payload, rdbVersion);
  const reply = await router.send(['RESTORE', key, 0, payload.toBuffer()]);
  const text = reply instanceof ErrorReply ? reply.text : '';
  if (/^(READONLY|OOM|MISCONF|NOREPLICAS)/.test(text)) throw replyError('the server', 'writes', text);
  return text;
}

/**
 * The first of the candidates whose payloads RESTORE takes, if it may be used at all. A development build reports a
 * version that is newer than any.
 */
async function restorableTarget(router: Router, key: Buffer, candidates: Target[]): Promise<Target | undefined> {
  for (const candidate of candidates) {
    const refusal = await probeRestore(router, key, candidate);
    if (forbidsCommand(refusal)) return undefined;
    if (!refusal.includes('version or checksum')) return candidate;
  }
  return undefined;
}

/** `sampleKey` is one of the keys to be written, for a user who may touch only some. */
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
  const unusedKey = Buffer.concat([sampleKey, Buffer.from(randomUUID())]);
  const restorable = restore ? await restorableTarget(router, unusedKey, candidates) : undefined;
  return {
    target: restorable ?? oldest,
    canRestore: restorable !== undefined,
    maxWord: Math.min(...(await Promise.all(primaries.map(maxWordOf)))),
    now: await serverTime(primaries[0]),
  };
}
