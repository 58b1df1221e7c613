import { Command, CommanderError } from 'commander';
import { needsRestart, restart } from './address-space.js';
import { EXIT } from './exit-status.js';
import { reportFailure } from './output/messages.js';
import { stdout } from './output/stdout.js';
import { loadColours } from './output/style.js';
import { USAGE_OUTPUT } from './output/usage.js';
import { SUBCOMMANDS } from './subcommands.js';

/** The build puts in the package's. */
declare const VERSION: string;

const OVERVIEW = `
A SOURCE is an RDB snapshot, an AOF, an AOF directory or its manifest, a data directory, a JSONL export or typed
commands; any of them compressed or in a tar archive; - for standard input; or a redis:// URL.
Exit status: 0 yes or done; 1 the answer is no; 2 the job could not be done.
Run "redis-tool COMMAND --help" for a command's options and examples.`;

async function buildProgram(words: readonly string[]): Promise<Command> {
  const program = new Command('redis-tool')
    .description(
      'Inspect, verify, compact, convert, compare, repair and serve Redis and Valkey RDB snapshots and AOF logs.',
    )
    .version(VERSION)
    .addHelpText('after', OVERVIEW)
    .enablePositionalOptions()
    .showHelpAfterError('(add --help for usage)')
    .configureOutput(USAGE_OUTPUT)
    .exitOverride();
  const named = words[0] === 'help' ? words[1] : words[0];
  const chosen = SUBCOMMANDS.find(({ name, alias }) => named === name || (alias && named === alias));
  for (const { name, alias, summary, load } of chosen && !chosen.needsOthers ? [chosen] : SUBCOMMANDS) {
    const command = program.command(name).summary(summary);
    if (alias) command.alias(alias);
    if (name === chosen?.name) (await load()).define(command);
  }
  return program;
}

export async function runProgram(words: readonly string[]): Promise<void> {
  try {
    if (needsRestart()) return await restart();
    await loadColours();
    await (await buildProgram(words)).parseAsync(words, { from: 'user' });
    stdout.flush();
  } catch (error) {
    // Whoever read our output has seen enough.
    if ((error as NodeJS.ErrnoException).code === 'EPIPE') return;
    if (!(error instanceof CommanderError)) reportFailure(error);
    process.exitCode = error instanceof CommanderError && error.exitCode === 0 ? EXIT.yes : EXIT.failed;
  }
}
