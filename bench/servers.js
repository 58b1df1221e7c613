// The real servers that the benchmark runs against. `.ci/install-servers` installs them.
import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';

const ROOT =
  process.env.TEST_SERVERS ?? join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'redis-tool/servers');

/** Its `program` gives the path of `server`, `check-rdb`, `check-aof`, `cli` or `benchmark`. */
export function server(name) {
  const program = (kind) => join(ROOT, name, 'bin', `${name.split('-')[0]}-${kind}`);
  if (!existsSync(program('server'))) throw new Error(`${name} is not in ${ROOT}: run .ci/install-servers`);
  return { name, program };
}

/** It writes the snapshots that both rivals must load. */
export const ON_PATH = { name: 'redis-server', program: (kind) => `redis-${kind}` };

/** In each row, the faster of them counts. */
export const rivals = () => ['redis-8.8', 'valkey-9.1'].map(server);

export const serverCommand =
  ({ program }, dir, ...settings) =>
  (port) => [program('server'), '--port', port, '--bind', '127.0.0.1', '--dir', dir, '--save', '', ...settings];
