import type { Command, CommandFamily } from '../../engine/command.js';
import { CLUSTER_COMMANDS } from '../cluster/cluster-commands.js';
import { RANDOM_KEY } from '../replication/random-key.js';
import type { Server } from '../server.js';
import type { Session } from '../session.js';
import { ACL_COMMANDS } from './acl.js';
import { CLIENT_COMMANDS } from './client.js';
import { CLIENT_LIST_COMMANDS } from './client-list.js';
import { COMMAND_INFO_COMMANDS } from './command-info.js';
import { CONFIG_COMMANDS } from './config.js';
import { CONNECTION_COMMANDS } from './connection.js';
import { DEBUG_COMMANDS } from './debug.js';
import { DIAGNOSTIC_COMMANDS } from './diagnostics.js';
import { INFO_COMMAND } from './info.js';
import { PUBSUB_COMMANDS } from './pubsub.js';
import { SAVING_COMMANDS } from './saving.js';
import type { ServerCommand } from './server-command.js';
import { TOPOLOGY_COMMANDS } from './topology.js';
import { TRACKING_COMMANDS } from './tracking.js';
import { TRANSACTION_COMMANDS } from './transactions.js';

const GROUPS: Readonly<Record<string, readonly ServerCommand[]>> = {
  connection: [...CONNECTION_COMMANDS, ...CLIENT_COMMANDS, ...CLIENT_LIST_COMMANDS, ...TRACKING_COMMANDS],
  transactions: TRANSACTION_COMMANDS,
  pubsub: PUBSUB_COMMANDS,
  generic: [RANDOM_KEY],
  cluster: CLUSTER_COMMANDS,
  server: [
    ...ACL_COMMANDS,
    ...COMMAND_INFO_COMMANDS,
    ...CONFIG_COMMANDS,
    ...DEBUG_COMMANDS,
    ...DIAGNOSTIC_COMMANDS,
    ...SAVING_COMMANDS,
    ...TOPOLOGY_COMMANDS,
    INFO_COMMAND,
  ],
};

/** The server's own commands, in the form in which the engine runs them. */
export function serverFamilies(server: Server): CommandFamily[] {
  const bound = (command: ServerCommand): Command => ({
    ...command,
    run(client, args): void {
      command.run({ server, session: server.dispatcher.current as Session, client, reply: client.reply }, args);
    },
  });
  return Object.entries(GROUPS).map(([name, commands]) => ({ name, commands: commands.map(bound) }));
}
