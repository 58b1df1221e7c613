// How RedisBloom's Bloom and cuckoo filters are asked for an item.

import type { Slice } from '../../../base/slice.js';
import type { Client } from '../../../engine/client.js';
import type { Args, Command } from '../../../engine/command.js';
import { lookupRead, ownerOfKey } from '../live.js';
import type { ModuleType } from '../module-type.js';
import { READS_FAST } from './arguments.js';
import { replyForEach } from './replies.js';

/** For the commands that take a key of another type for a missing one. */
export function lookupIfOfType<T>(client: Client, key: Slice, type: ModuleType<T>, lookup = lookupRead): T | undefined {
  return ownerOfKey(client, key) === type.owner ? lookup(client, key, type) : undefined;
}

/** EXISTS and MEXISTS. */
export function membershipCommands<T extends { has(item: Slice): boolean }>(
  prefix: string,
  type: ModuleType<T>,
): Command[] {
  function answerer(client: Client, args: Args): (item: Slice) => void {
    const filter = lookupIfOfType(client, args[1], type);
    return (item) => client.reply.boolean(filter?.has(item) ?? false);
  }
  return [
    { ...READS_FAST, name: `${prefix}.exists`, arity: 3, run: (client, args) => answerer(client, args)(args[2]) },
    {
      ...READS_FAST,
      name: `${prefix}.mexists`,
      arity: -3,
      run: (client, args) => replyForEach(client.reply, args, answerer(client, args)),
    },
  ];
}
