// Plays an incident on a real server.
import { copyFileSync } from 'node:fs';
import { splitWords } from '../../../src/encoding/resp/split-words.js';
import { savedBy, scratchPath } from '../../support/live-servers.js';

/** Runs commands, each as typed into redis-cli or as an array, and throws for an error reply. */
export async function run(server, commands) {
  const wordsOf = (command) => (typeof command === 'string' ? splitWords(Buffer.from(command)) : command);
  const replies = await Promise.all(commands.map((command) => server.call(...wordsOf(command))));
  const refusal = replies.find((reply) => reply?.error);
  if (refusal) throw new Error(refusal.error);
  return replies;
}

export async function snapshotOf(server) {
  const path = scratchPath('moment.rdb');
  copyFileSync(await savedBy(server), path);
  return path;
}

/** Returns the first three arguments of `revert`. */
export async function incident(server, before, deploy, later = []) {
  await run(server, before);
  const good = await snapshotOf(server);
  await run(server, deploy);
  const bad = await snapshotOf(server);
  await run(server, later);
  return [good, bad, server.url];
}

export const record = (currency, visits = 0) => `{"visits": ${visits}, "billing": {"currency": "${currency}"}}`;
export const users = (count, currency) =>
  Array.from({ length: count }, (_, i) => ['SET', `user:${i}`, record(currency)]);

/** Such as `user:1 json billing.currency`, sorted. */
export function listed({ keys }, wanted) {
  return keys
    .flatMap(({ key, changes }) =>
      changes.filter(({ action }) => action === wanted).map(({ part, path }) => `${key} ${part} ${path}`),
    )
    .sort();
}
