import { Slice } from '../../base/slice.js';
import type { PubSub } from '../pubsub.js';

/** The letters of `notify-keyspace-events` that ask for the channels which name hash fields. */
export const SUBKEY_LETTERS = /[STIV]/;

const counted = (text: string): string => `${text.length}:${text}`;

/** Publishes an event on each kind of channel that `letters`, the value of `notify-keyspace-events`, asks for. */
export function publishEvent(
  pubsub: PubSub,
  letters: string,
  dbIndex: number,
  event: string,
  keyName: Slice,
  subkeys: readonly Slice[] = [],
): void {
  const key = keyName.toLatin1();
  const publish = (letter: string, kind: string, topic: string, message: string): void => {
    if (letters.includes(letter)) pubsub.publish(Slice.of(`__${kind}@${dbIndex}__:${topic}`), Slice.of(message));
  };
  publish('K', 'keyspace', key, event);
  publish('E', 'keyevent', event, key);
  if (subkeys.length === 0 || !SUBKEY_LETTERS.test(letters)) return;
  const names = subkeys.map((subkey) => subkey.toLatin1());
  const list = names.map(counted).join();
  publish('S', 'subkeyspace', key, `${event}|${list}`);
  publish('T', 'subkeyevent', event, `${counted(key)}|${list}`);
  // A line break divides the key from the field.
  if (!key.includes('\n')) for (const name of names) publish('I', 'subkeyspaceitem', `${key}\n${name}`, event);
  publish('V', 'subkeyspaceevent', `${event}|${key}`, list);
}
