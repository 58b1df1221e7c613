// Installs the build's tools where npm has left them out, as it does for a global install from a git URL.
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';

const { env } = process;
const isGlobal = env.npm_config_global === 'true' || env.npm_config_location === 'global';
/** npm sets this variable while it prepares its temporary clone of a git URL. */
const isTemporaryClone = env._PACOTE_NO_PREPARE_ !== undefined;

if (isGlobal && isTemporaryClone && env.npm_config_install_links !== 'true') {
  // npm would install a link to the clone, delete the clone, and report success. The hint is not `--install-links`,
  // which fails at times: npm then prepares the clone in the same global folder that it is already filling.
  console.error('redis-tool: run `npm pack <git URL>`, and then `npm install --global` with the file that it makes.');
  process.exit(1);
}

if (!['assemblyscript', 'rolldown', 'typescript'].every((name) => existsSync(`node_modules/${name}`))) {
  // These flags override those of the npm that runs this script, which reach the inner one through the environment.
  const here = ['--global=false', '--location=project', '--prefix=.', '--dry-run=false'];
  const flags = [...here, '--include=dev', '--include=optional', '--ignore-scripts', '--no-audit'];
  // On Windows `npm` is a batch file, which only a shell can start. What it prints would spoil `npm pack --json`.
  execFileSync(process.execPath, [env.npm_execpath, 'ci', ...flags], { stdio: ['ignore', 'ignore', 'inherit'] });
}
