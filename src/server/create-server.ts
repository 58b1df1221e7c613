import type { Command, CommandFamily } from '../engine/command.js';
import { ACL_COMMANDS } from './commands/acl.js';
import { CLIENT_COMMANDS } from './commands/client.js';
import { CLIENT_LIST_COMMANDS } from './commands/client-list.js';
import { CLUSTER_COMMANDS } from './commands/cluster.js';
import { COMMAND_INFO_COMMANDS } from './commands/command.js';
import { CONFIG_COMMANDS } from './commands/config.js';
import { CONNECTION_COMMANDS } from './commands/connection.js';
import { DEBUG_COMMANDS } from './commands/debug.js';
import { DIAGNOSTIC_COMMANDS } from './commands/diagnostics.js';
import { INFO_COMMAND } from './commands/info.js';
import { MIGRATE } from './commands/migrate.js';
import { PERSISTENCE_COMMANDS } from './commands/persistence.js';
import { PUBSUB_COMMANDS } from './commands/pubsub.js';
import { RANDOM_KEY } from './commands/random-key.js';
import { REPLICATION_COMMANDS } from './commands/replication.js';
import type { ServerCommand } from './commands/server-command.js';
import { TRACKING_COMMANDS } from './commands/tracking.js';
import { TRANSACTION_COMMANDS } from './commands/transactions.js';
import { Server, type ServerSetup } from './server.js';
import type { Session } from './session.js';

const GROUPS: Readonly<Record<string, readonly ServerCommand[]>> = {
  connection: [...CONNECTION_COMMANDS, ...CLIENT_COMMANDS, ...CLIENT_LIST_COMMANDS, ...TRACKING_COMMANDS],
  transactions: TRANSACTION_COMMANDS,
  pubsub: PUBSUB_COMMANDS,
  generic: [RANDOM_KEY, MIGRATE],
  cluster: CLUSTER_COMMANDS,
  server: [
    ...ACL_COMMANDS,
    ...COMMAND_INFO_COMMANDS,
    ...CONFIG_COMMANDS,
    ...DEBUG_COMMANDS,
    ...DIAGNOSTIC_COMMANDS,
    ...PERSISTENCE_COMMANDS,
    ...REPLICATION_COMMANDS,
    INFO_COMMAND,
  ],
};

/** The server's own commands, in the form in which the engine runs them. */
function serverFamilies(server: Server): CommandFamily[] {
  const bound = (command: ServerCommand): Command => ({
    ...command,
    run(client, args): void {
      command.run({ server, session: server.currentSession as Session, client, reply: client.reply }, args);
    },
  });
  return Object.entries(GROUPS).map(([name, commands]) => ({ name, commands: commands.map(bound) }));
}

/** A server with all of its commands. */
export function createServer(setup: ServerSetup): Server {
  const server = new Server(setup);
  server.addCommands(serverFamilies(server));
  return server;
}
