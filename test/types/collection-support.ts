import { expect } from 'vitest';
import { engineClient } from '../support/test-engine.js';

export const numbers = (count, from = 0) => Array.from({ length: count }, (_, index) => String(from + index));
export const names = (count) => numbers(count).map((number) => `m${number}`);

/** An engine client whose `take()` returns what has been logged, announced and waited for since the last call. */
export function observedClient({ mayBlock = false } = {}) {
  const ours = engineClient();
  const text = (word) => word.toLatin1?.() ?? String(word);
  let seen = { log: [], events: [], waits: [] };
  ours.engine.observer = {
    keyLookedUp() {},
    keyAdded() {},
    keyChanged() {},
    databasesReplacing() {},
    event: (_class, event, _db, key) => seen.events.push(`${event} ${text(key)}`),
    propagate: (_db, words) => seen.log.push(words.map(text).join(' ')),
    block(_client, wait) {
      if (mayBlock) seen.waits.push({ ...wait, keys: wait.keys.map(text) });
      return mayBlock;
    },
  };
  const take = () => {
    const taken = seen;
    seen = { log: [], events: [], waits: [] };
    return taken;
  };
  return { ...ours, take, run: (line) => ours.call(...line.split(' ')) };
}

/** Follows every command of a workload with a look at its key's encoding. */
export function withEncodings(workload) {
  let key: string | undefined;
  return (random) => {
    const command = key === undefined ? workload(random) : ['OBJECT', 'ENCODING', key];
    key = key === undefined ? String(command[1]) : undefined;
    return command;
  };
}

/** Flushes, and expects that no block is left behind. */
export function expectNoLeak({ engine }) {
  engine.flush(engine.databases());
  expect(engine.store.heap.used).toBe(0);
}
