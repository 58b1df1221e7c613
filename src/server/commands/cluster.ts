import { Slice } from '../../base/slice.js';
import { boundedArg, countArg } from '../../engine/arguments.js';
import type { Args } from '../../engine/command.js';
import { CommandError } from '../../engine/command-error.js';
import { replyFields } from '../../engine/reply-fields.js';
import { keySlot, SLOT_COUNT } from '../../hashing/crc16.js';
import type { ClusterNode } from '../cluster/cluster-node.js';
import { ANY_TIME, type Context, helpCommand, type ServerCommand } from './server-command.js';

const NO_CLUSTER = new CommandError('ERR This instance has cluster support disabled');
const FIXED = new CommandError('ERR The nodes and slots of this cluster cannot be changed');
const BAD_SLOT = new CommandError('ERR Invalid slot');
const BAD_SLOT_OR_COUNT = new CommandError('ERR Invalid slot or number of keys');

type Answer = (node: ClusterNode, context: Context, args: Args) => void;

function slots({ nodes }: ClusterNode, { session, reply }: Context): void {
  const ranges = nodes.flatMap((node) => node.ranges.map(([first, last]) => ({ node, first, last })));
  reply.array(ranges.length);
  for (const { node, first, last } of ranges.sort((a, b) => a.first - b.first)) {
    const { host, port } = node.addressFor(session);
    reply.array(3);
    reply.integer(first);
    reply.integer(last);
    reply.array(4);
    reply.text(host);
    reply.integer(port);
    reply.text(node.id);
    reply.map(0);
  }
}

function shards({ nodes }: ClusterNode, { session, reply }: Context): void {
  reply.array(nodes.length);
  for (const node of nodes) {
    const { host, port } = node.addressFor(session);
    reply.map(2);
    reply.text('slots');
    reply.array(2 * node.ranges.length);
    for (const slot of node.ranges.flat()) reply.integer(slot);
    reply.text('nodes');
    reply.array(1);
    replyFields(reply, {
      id: node.id,
      port,
      ip: host,
      endpoint: host,
      role: 'master',
      'replication-offset': node.server.backlog.offset,
      health: 'online',
    });
  }
}

/** There is no cluster bus, so its port is given as 0. */
function listNodes(self: ClusterNode, { session, reply }: Context): void {
  const lines = self.nodes.map((node) => {
    const { host, port } = node.addressFor(session);
    const flags = node === self ? 'myself,master' : 'master';
    const ranges = node.ranges.map(([first, last]) => (first === last ? ` ${first}` : ` ${first}-${last}`));
    return `${node.id} ${host}:${port}@0 ${flags} - 0 0 ${node.number + 1} connected${ranges.join('')}\n`;
  });
  reply.verbatim(lines.join(''));
}

function info({ nodes, number }: ClusterNode, { reply }: Context): void {
  const fields = {
    state: 'ok',
    slots_assigned: SLOT_COUNT,
    slots_ok: SLOT_COUNT,
    slots_pfail: 0,
    slots_fail: 0,
    known_nodes: nodes.length,
    size: nodes.filter(({ ranges }) => ranges.length > 0).length,
    current_epoch: nodes.length,
    my_epoch: number + 1,
    stats_messages_sent: 0,
    stats_messages_received: 0,
  };
  const lines = Object.entries(fields).map(([name, value]) => `cluster_${name}:${value}\r\n`);
  reply.verbatim(lines.join(''));
}

function countKeys(node: ClusterNode, { reply }: Context, args: Args): void {
  reply.integer(node.slotIndex.counts[boundedArg(args[2], 0, SLOT_COUNT - 1, BAD_SLOT)]);
}

function listKeys({ slotIndex }: ClusterNode, { client, reply }: Context, args: Args): void {
  const slot = boundedArg(args[2], 0, SLOT_COUNT - 1, BAD_SLOT_OR_COUNT);
  let left = Math.min(countArg(args[3], BAD_SLOT_OR_COUNT), slotIndex.counts[slot]);
  const key = new Slice();
  reply.array(left);
  for (const row of slotIndex.rowsOf(slot)) {
    if (left-- === 0) return;
    reply.bulk(client.db.keys.key(row, key));
  }
}

function refuseChange(): never {
  throw FIXED;
}

function clusterCommand(name: string, arity: number, answer: Answer, flags = ANY_TIME): ServerCommand {
  return {
    name,
    arity,
    flags,
    run(context, args): void {
      if (!context.server.cluster) throw NO_CLUSTER;
      answer(context.server.cluster, context, args);
    },
  };
}

export const CLUSTER_COMMANDS: readonly ServerCommand[] = [
  clusterCommand('cluster|slots', 2, slots),
  clusterCommand('cluster|shards', 2, shards),
  clusterCommand('cluster|nodes', 2, listNodes),
  clusterCommand('cluster|info', 2, info),
  clusterCommand('cluster|myid', 2, ({ id }, { reply }) => reply.text(id)),
  clusterCommand('cluster|keyslot', 3, (_, { reply }, args) => reply.integer(keySlot(args[2]))),
  clusterCommand('cluster|countkeysinslot', 3, countKeys),
  clusterCommand('cluster|getkeysinslot', 4, listKeys),
  clusterCommand('cluster|reset', -2, refuseChange, ['admin', 'noscript', 'stale']),
  // Every node is a primary and no slot is ever on the move, so these have nothing to change.
  ...['readonly', 'readwrite', 'asking'].map((name) => clusterCommand(name, 1, (_, { reply }) => reply.ok())),
  helpCommand('cluster', {
    'SLOTS | SHARDS | NODES': 'Which node has which slots.',
    INFO: 'The state and size of the cluster.',
    MYID: "This node's ID.",
    'KEYSLOT <key>': 'The slot of a key.',
    'COUNTKEYSINSLOT <slot> | GETKEYSINSLOT <slot> <count>': "This node's keys in a slot.",
  }),
];
