import { Command, CommanderError } from 'commander';
import { needsRestart, restart } from './address-space.js';
import { EXIT } from './exit-status.js';
import { reportFailure } from './output/messages.js';
import { ClosedOutputError, stdout } from './output/stdout.js';
import { loadColours } from './output/style.js';
import { USAGE_OUTPUT } from './output/usage.js';
import { SUBCOMMANDS, type Subcommand } from './subcommands.js';

/** The build puts in the package's. */
declare const VERSION: string;

const OVERVIEW = `
A source is an RDB snapshot, an AOF file or directory, a server's data
directory, a JSONL export, or a text file of commands. It may be compressed,
encrypted with age or in a tar archive. It may also be - for standard input, or
an s3://, https:// or redis:// URL.

Exit status: 0 for success; 1 if the answer is no (damage, a difference, no
match); 2 if the command could not do its job.

Run "redis-tool COMMAND --help" for a command's options and examples.`;

function chosenSubcommand(words: readonly string[]): Subcommand | undefined {
  const named = words[0] === 'help' ? words[1] : words[0];
  return SUBCOMMANDS.find(({ name, alias }) => named === name || (alias && named === alias));
}

async function buildProgram(chosen: Subcommand | undefined): Promise<Command> {
  const program = new Command('redis-tool')
    .description(
      'Inspect, verify, compact, convert, compare, repair and serve Redis and Valkey RDB snapshots and AOF logs.',
    )
    .version(VERSION)
    .addHelpText('after', OVERVIEW)
    .enablePositionalOptions()
    .configureOutput(USAGE_OUTPUT)
    .exitOverride();
  for (const { name, alias, summary, load } of chosen && !chosen.needsOthers ? [chosen] : SUBCOMMANDS) {
    const command = program.command(name).summary(summary);
    if (alias) command.alias(alias);
    if (name === chosen?.name || chosen?.needsOthers) (await load()).define(command);
  }
  return program;
}

async function runSubcommand(chosen: Subcommand | undefined, words: readonly string[]): Promise<void> {
  await loadColours();
  const program = await buildProgram(chosen);
  try {
    await program.parseAsync(words, { from: 'user' });
    stdout.flush();
  } catch (error) {
    // Commander also throws once it has printed the help or the version.
    if (error instanceof CommanderError && error.exitCode !== 0 && error.code !== 'commander.help') {
      const command = program.commands.find((each) => each.name() === chosen?.name);
      (await import('./usage-errors.js')).reportUsageError(error, words, command);
    }
    // A "no" that is already known stays true, however little of the report was read.
    const hasAnswer = chosen?.isListing || process.exitCode === EXIT.no;
    if (!(error instanceof ClosedOutputError && hasAnswer)) throw error;
  }
}

export async function runProgram(words: readonly string[]): Promise<void> {
  const chosen = chosenSubcommand(words);
  const isHelp = words[0] === 'help' || words.at(-1) === '--help';
  const run = (): Promise<void> => runSubcommand(chosen, words);
  try {
    if (needsRestart()) await restart();
    else if (!isHelp && chosen?.writesFiles?.(words)) await (await import('./job-thread.js')).onJobThread(run);
    else await run();
  } catch (error) {
    if (!(error instanceof CommanderError)) reportFailure(error);
    process.exitCode = error instanceof CommanderError && error.exitCode === 0 ? EXIT.yes : EXIT.failed;
  }
}
