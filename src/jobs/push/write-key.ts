import { ErrorReply, type Request } from '../../remote/connection.js';
import type { Router } from '../../remote/router.js';
import type { KeyPlan } from './key-planner.js';

/** `taken` means that the server has the key, and that it was left alone. A list holds the error replies. */
export type KeyResult = 'written' | 'taken' | ErrorReply[];

const STEPS_IN_FLIGHT = 32;

function* groupsOf(steps: Iterable<Request>, size: number): Iterable<Request[]> {
  let group: Request[] = [];
  for (const step of steps) {
    if (group.push(step) < size) continue;
    yield group;
    group = [];
  }
  if (group.length > 0) yield group;
}

async function build(router: Router, key: Buffer, steps: Iterable<Request>, replace: boolean): Promise<KeyResult> {
  const found = await router.send([replace ? 'DEL' : 'EXISTS', key]);
  if (found instanceof ErrorReply) return [found];
  if (found === 1 && !replace) return 'taken';
  let isBegun = false;
  // A redirection could reorder a key's commands, so in a cluster each waits for the one before.
  for (const group of groupsOf(steps, router.isCluster ? 1 : STEPS_IN_FLIGHT)) {
    const replies = await Promise.all(group.map(router.send));
    isBegun ||= replies.some((reply) => !(reply instanceof ErrorReply));
    if (!replies.some((reply) => reply instanceof ErrorReply)) continue;
    // Part of a value would pass for all of it.
    if (isBegun) replies.push(await router.send(['DEL', key]));
    return replies.filter((reply) => reply instanceof ErrorReply);
  }
  return 'written';
}

export async function writeKey(
  router: Router,
  { key, atomic, steps = [] }: KeyPlan,
  replace: boolean,
): Promise<KeyResult> {
  if (!atomic) return build(router, key, steps, replace);
  const reply = await router.send(replace ? [...atomic, 'REPLACE'] : atomic);
  if (!(reply instanceof ErrorReply)) return 'written';
  return reply.text.startsWith('BUSYKEY') ? 'taken' : [reply];
}
