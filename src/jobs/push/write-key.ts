import { asErrorReply, ErrorReply, type Request } from '../../remote/connection.js';
import { replyError } from '../../remote/remote-error.js';
import type { Router } from '../../remote/router.js';
import type { Capabilities } from './capabilities.js';
import { type KeyPlan, MAX_PAYLOAD } from './key-planner.js';

/** `taken` means that the server already has the key, and that it was left alone. An array lists error replies. */
type KeyResult = 'written' | 'taken' | string[];

interface StepsResult {
  errors: string[];
  /** Whether any of the commands has run. */
  isBegun: boolean;
}

const STEPS_IN_FLIGHT = 32;
const OLD_VALUE_GONE = 'the value that the server had was deleted before the error';

function* groupsOf(steps: Iterable<Request>, size: number): Iterable<Request[]> {
  let group: Request[] = [];
  for (const step of steps) {
    if (group.push(step) < size) continue;
    yield group;
    group = [];
  }
  if (group.length > 0) yield group;
}

export function errorsAmong(replies: readonly unknown[]): string[] {
  return replies.flatMap((reply) => asErrorReply(reply)?.text ?? []);
}

/**
 * Runs commands in MULTI and EXEC. If one is refused as it is queued, for memory, permissions or its name, none runs.
 */
export async function runAsTransaction(router: Router, key: Buffer, steps: readonly Request[]): Promise<StepsResult> {
  if (steps.length === 1) return runInOrder(router, key, steps);
  const replies = await router.transact(key, steps);
  const results = replies.at(-1);
  if (!Array.isArray(results)) return { errors: errorsAmong(replies).slice(0, 1), isBegun: false };
  const errors = errorsAmong(results);
  return { errors, isBegun: errors.length < results.length };
}

/** Runs commands without a transaction, and stops soon after the first error. */
export async function runInOrder(router: Router, key: Buffer, steps: Iterable<Request>): Promise<StepsResult> {
  let isBegun = false;
  // A redirection could reorder a key's commands, so in a cluster each waits for the one before.
  for (const group of groupsOf(steps, router.isCluster ? 1 : STEPS_IN_FLIGHT)) {
    const errors = errorsAmong(await Promise.all(group.map((step) => router.send(key, step))));
    isBegun ||= errors.length < group.length;
    if (errors.length > 0) return { errors, isBegun };
  }
  return { errors: [], isBegun };
}

/** Throws if the server refuses EXISTS. */
export async function keyExists(router: Router, key: Buffer): Promise<boolean> {
  const reply = await router.send(key, ['EXISTS', key]);
  if (!(reply instanceof ErrorReply)) return reply === 1;
  throw Object.assign(replyError('the server', 'EXISTS', reply.text), { place: { key } });
}

async function build(router: Router, server: Capabilities, plan: KeyPlan, replace: boolean): Promise<KeyResult> {
  const { key, size, steps = [] } = plan;
  const found = await router.send(key, ['EXISTS', key]);
  if (found instanceof ErrorReply) return [found.text];
  if (found === 1 && !replace) return 'taken';
  const deletion: Request[] = replace ? [['DEL', key]] : [];
  // A huge transaction stalls the server, which is worth it only if there is an old value to lose.
  const isAtomic = size <= Math.min(server.maxTransaction, found === 1 ? Infinity : MAX_PAYLOAD);
  if (!isAtomic) {
    const { errors } = await runInOrder(router, key, deletion);
    if (errors.length > 0) return errors;
  }
  const { errors, isBegun } = await (isAtomic
    ? runAsTransaction(router, key, [...deletion, ...steps])
    : runInOrder(router, key, steps));
  if (errors.length === 0) return 'written';
  // Delete a partly written value, which would otherwise look complete.
  if (isBegun) errors.push(...errorsAmong([await router.send(key, ['DEL', key])]));
  if (found === 1 && (isBegun || !isAtomic)) errors.push(OLD_VALUE_GONE);
  return errors;
}

export async function writeKey(
  router: Router,
  server: Capabilities,
  plan: KeyPlan,
  replace: boolean,
): Promise<KeyResult> {
  const { key, atomic } = plan;
  if (!atomic) return build(router, server, plan, replace);
  const reply = await router.send(key, replace ? [...atomic, 'REPLACE'] : atomic);
  if (!(reply instanceof ErrorReply)) return 'written';
  return reply.text.startsWith('BUSYKEY') ? 'taken' : [reply.text];
}
