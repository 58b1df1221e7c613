import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { ToolError, UsageError } from '../../base/errors.js';
import { fileError, withFileErrors } from '../../io/file-error.js';
import { setOutputWatcher } from '../../io/output/interruption.js';
import { DEFAULT_PORT, type RunningServer, type ServeOptions, startServer } from '../../server/start-server.js';
import { batchCommandLine } from '../batch-file.js';
import { STOP_SIGNALS, signalStatus } from '../exit-status.js';
import { inlineMore } from '../inlining.js';
import { wholeNumber } from '../option-values.js';
import { reportFailure, say, warn } from '../output/messages.js';
import { clearProgress } from '../output/progress.js';
import { print, stdout } from '../output/stdout.js';
import { addExamples, addReadOptions, jobOptions, type ReadFlags } from '../shared-options.js';

interface ServeFlags extends ServeOptions, ReadFlags {
  passwordFile?: string;
  primaryPasswordFile?: string;
  appendonly?: boolean;
  appendfsync?: string;
  set?: Record<string, string>;
}

function setting(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const [, name, value] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
  if (name === undefined) throw new InvalidArgumentError('It is written NAME=VALUE.');
  return { ...earlier, [name]: value };
}

function passwordIn(file: string | undefined): string | undefined {
  if (file === undefined) return undefined;
  const [firstLine] = withFileErrors('read', file, () => readFileSync(file, 'utf8')).split(/\r?\n/);
  if (firstLine === '') throw new UsageError('the first line holds no password', { file });
  return firstLine;
}

function serveOptions(flags: ServeFlags, command: Command): ServeOptions {
  const { set, appendonly, appendfsync, clock } = flags;
  return {
    ...jobOptions(flags),
    clock: command.getOptionValueSource('clock') === 'default' ? undefined : clock,
    password: passwordIn(flags.passwordFile) ?? flags.password ?? (process.env.REDIS_TOOL_PASSWORD || undefined),
    primaryPassword: passwordIn(flags.primaryPasswordFile) ?? flags.primaryPassword,
    settings: { ...set, ...(appendonly && { appendonly: 'yes' }), ...(appendfsync && { appendfsync }) },
  };
}

function urlWithPassword({ url, password }: RunningServer): string {
  return password === undefined ? url : url.replace('://', `://default:${encodeURIComponent(password)}@`);
}

/** Returns the program's exit status. */
async function runAgainst(server: RunningServer, [program, ...args]: readonly string[]): Promise<number> {
  const isWindows = process.platform === 'win32';
  const options = { stdio: 'inherit', env: { ...process.env, REDIS_URL: urlWithPassword(server) } } as const;
  const line = isWindows ? batchCommandLine([program, ...args], process.env) : undefined;
  const child = line ? spawn(line, { ...options, shell: true }) : spawn(program, args, options);
  // A Windows console signals all of its processes itself, and `kill` would give the program no time to clean up.
  for (const signal of STOP_SIGNALS) process.on(signal, () => isWindows || child.kill(signal));
  try {
    const [status, signal] = (await once(child, 'exit')) as [number | null, NodeJS.Signals];
    return status ?? signalStatus(signal);
  } catch (error) {
    throw fileError(error, 'run', program);
  } finally {
    await server.close({ force: true });
  }
}

async function serveUntilStopped(server: RunningServer): Promise<void> {
  const stop = (): Promise<void> =>
    server.close().catch((error) => {
      reportFailure(error);
      say('The server goes on, so that nothing is lost. SHUTDOWN NOSAVE FORCE stops it anyway.');
    });
  for (const signal of STOP_SIGNALS) process.on(signal, stop);
  for (const url of server.urls) print(url);
  stdout.flush();
  return server.closed;
}

/**
 * While loading, a signal ends the process at once. Once the first temporary file exists, which is that of the first
 * AOF rewrite, a signal waits for the event loop's next turn, by when the server can stop cleanly.
 */
function deferSignalsOnceWriting(): void {
  function noteTemporary(): void {
    for (const signal of STOP_SIGNALS) if (process.listenerCount(signal) === 0) process.on(signal, () => {});
  }
  setOutputWatcher({ noteTemporary, uninterrupted: (work) => work() });
}

/** Advice on a word that was taken for a source, and was likely meant as something else. */
function strayWordAdvice(word: string, { appendonly, replicaof }: ServeFlags): string | undefined {
  if (!/^[\w-]+$/.test(word) || existsSync(word)) return undefined;
  if (appendonly && /^(yes|no)$/.test(word)) return '--appendonly takes no value.';
  if (replicaof !== undefined && /^\d+$/.test(word)) return '--replicaof takes HOST:PORT, as one word.';
  return 'If this is a program to run, put -- before it.';
}

async function start(sources: readonly string[], flags: ServeFlags, command: Command): Promise<RunningServer> {
  try {
    return await startServer(sources, serveOptions(flags, command));
  } catch (error) {
    const word = error instanceof ToolError && sources.find((source) => source === error.place.file);
    if (word) error.hint ??= strayWordAdvice(word, flags);
    throw error;
  }
}

async function run(operands: string[], flags: ServeFlags, command: Command): Promise<void> {
  // Commander does not say which operands came after the dashes.
  const dashes = process.argv.indexOf('--');
  const program = dashes < 0 ? [] : process.argv.slice(dashes + 1);
  deferSignalsOnceWriting();
  const sources = operands.slice(0, operands.length - program.length);
  const server = await start(sources, flags, command);
  clearProgress();
  if (sources.length === 0 && !flags.writable && flags.replicaof === undefined) {
    warn('the server is empty and read-only; name a source, or add --writable');
  }
  inlineMore('server');
  if (program.length > 0) process.exitCode = await runAgainst(server, program);
  else await serveUntilStopped(server).finally(() => server.close({ force: true }));
}

export function define(command: Command): void {
  command
    .description(
      'Serve the data to any Redis client, and print the URL when ready. It is read-only, and no key expires, ' +
        'unless --writable. With a program after --, run that with REDIS_URL set, and exit with its status.',
    )
    .usage('[options] [source...] [-- program [arg...]]')
    .argument('[source...]', 'snapshots, logs or exports, with no key in common')
    .option('--writable', 'allow changes, in memory; the clock then defaults to "now"')
    .option('--set <name=value>', 'one setting of redis.conf; may be repeated', setting)
    .optionsGroup('Listening:')
    .option('-p, --port <n>', '0 picks a free one', (text) => wholeNumber(text, 0, 65_535), DEFAULT_PORT)
    .option('--host <address>', 'any but a loopback address needs a password', '127.0.0.1')
    .addOption(new Option('--socket <path>', 'a Unix socket, in place of a port').conflicts(['port', 'host']))
    .option('--password <text>', 'what AUTH must give (default: $REDIS_TOOL_PASSWORD)')
    .addOption(new Option('--password-file <file>', 'the same, from the first line of a file').conflicts('password'))
    .optionsGroup('Replication and Cluster:')
    .option('--cluster', 'serve each source as a shard, on ports that count up from --port')
    .option('--replicaof <host:port>', 'follow this primary, which may also be a redis:// or rediss:// URL')
    .option('--primary-password <text>', "the primary's password (default: $REDISCLI_AUTH)")
    .addOption(
      new Option('--primary-password-file <file>', 'the same, from the first line of a file').conflicts(
        'primaryPassword',
      ),
    )
    .option(
      '--target <server>',
      "answer as this server, and send replicas what it loads (default: the source's writer)",
    )
    .option('--allow-loss', 'send it even if the target cannot hold all of the data')
    .optionsGroup('Saving:')
    .option('--dir <directory>', 'the only place where the server writes; with no source, it starts from there')
    .option('--appendonly', 'keep a log')
    .addOption(new Option('--appendfsync <policy>', 'when the log is synced').choices(['always', 'everysec', 'no']))
    .option('--force', 'save over data that is in the directory already')
    .action(run);
  addReadOptions(command);
  addExamples(
    command,
    'serve dump.rdb',
    'serve dump.rdb --port 0 --writable -- npm test',
    'serve --writable --dir data --appendonly',
    'serve --replicaof 127.0.0.1:6379',
    'serve --cluster shard*.rdb --port 7000',
  );
}
