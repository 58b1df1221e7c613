// Pushes what modules keep outside any key, such as search indexes.

import { Slice } from '../../base/slice.js';
import type { Word } from '../../encoding/resp/command-writer.js';
import type { LossLedger } from '../../model/losses.js';
import { type Connection, ErrorReply, type Request } from '../../remote/connection.js';
import { forbidsCommand } from '../../remote/remote-error.js';
import type { Router } from '../../remote/router.js';
import type { AuxItem } from '../../types/modules/module-type.js';

export interface ItemLoad {
  server: Connection;
  item: AuxItem;
  /** Whether the server has one of that name. */
  isConflict: boolean;
}

const ALREADY_DONE = /already exists|unknown index|no such index|not found/i;

const requestOf = ([name, ...args]: readonly Word[]): Request => [
  String(name),
  ...args.map((word) => (word instanceof Slice ? word.toBuffer() : Buffer.isBuffer(word) ? word : String(word))),
];

/** Asks which items the servers have. Each primary of a cluster has its own. One that lacks the module is a loss. */
export async function planItems(router: Router, items: readonly AuxItem[], losses: LossLedger): Promise<ItemLoad[]> {
  const loads: ItemLoad[] = [];
  await router.select(0);
  for (const item of items) {
    for (const server of router.primaries) {
      const reply = await server.send(requestOf(item.probe));
      if (reply instanceof ErrorReply && forbidsCommand(reply.text)) {
        losses.lose('module aux data');
        break;
      }
      const isAbsent = reply instanceof ErrorReply || (Array.isArray(reply) && reply.length === 0);
      loads.push({ server, item, isConflict: !isAbsent });
    }
  }
  return loads;
}

async function send(router: Router, server: Connection, requests: readonly Request[], errors: string[]): Promise<void> {
  await router.select(0);
  for (const request of requests) {
    const reply = await server.send(request);
    if (!(reply instanceof ErrorReply)) continue;
    // In a cluster, the module may have passed the command on from the first node.
    if (server === router.primaries[0] || !ALREADY_DONE.test(reply.text)) errors.push(reply.text);
  }
}

/** Returns the error replies. All are dropped first, since an alias may have moved from one index to another. */
export async function loadItems(router: Router, loads: readonly ItemLoad[]): Promise<string[]> {
  const errors: string[] = [];
  for (const { server, item, isConflict } of loads)
    if (isConflict) await send(router, server, item.drop.map(requestOf), errors);
  for (const { server, item } of loads) await send(router, server, item.create.map(requestOf), errors);
  return errors;
}

/** Runs a patch's commands on items, and returns the error replies. */
export async function sendToPrimaries(router: Router, requests: readonly Request[]): Promise<string[]> {
  const errors: string[] = [];
  for (const request of requests) for (const server of router.primaries) await send(router, server, [request], errors);
  return errors;
}
