import { existsSync } from 'node:fs';
import { type Command, Option } from 'commander';
import { ToolError } from '../../base/errors.js';
import { STANDARD_OUTPUT } from '../../io/output/write-fully.js';
import { openSession, replyValue } from '../../jobs/exec/exec.js';
import { EXIT } from '../exit-status.js';
import { say } from '../output/messages.js';
import { printRawReply, printReply } from '../output/reply-view.js';
import { printJson } from '../output/report.js';
import { stdout } from '../output/stdout.js';
import { isTerminal } from '../output/terminal.js';
import { addExamples, addReadOptions, jobOptions, type ReadFlags } from '../shared-options.js';

interface ExecFlags extends ReadFlags {
  json?: boolean;
  raw?: boolean;
}

/** The likely cause of an error reply, where that lies in how the command line was written. */
function adviceOn(error: string, words: readonly string[]): string | undefined {
  if (error.startsWith('READONLY')) return 'exec only reads. `redis-tool serve --writable` takes writes, in memory.';
  if (/\s/.test(words[0]))
    return 'Give the command and its arguments as separate words, without quotes around them all.';
  return words.some((word) => /^--[a-z]/.test(word))
    ? "Options go before --. All that follows it is the command's."
    : undefined;
}

async function open(source: string, words: string[], flags: ExecFlags): ReturnType<typeof openSession> {
  try {
    return await openSession(source, { ...jobOptions(flags), protocol: flags.json ? 3 : 2 }, words);
  } catch (error) {
    if (error instanceof ToolError && error.place.file === source && /^[a-z]+$/i.test(source) && !existsSync(source)) {
      error.hint ??= 'The source comes first: `redis-tool exec SOURCE -- COMMAND`.';
    }
    throw error;
  }
}

async function run(source: string, words: string[], flags: ExecFlags): Promise<void> {
  const reply = (await open(source, words, flags))(words);
  const isForPeople = isTerminal(STANDARD_OUTPUT);
  if (flags.json) printJson(replyValue(reply), 'line');
  else if ((flags.raw ?? !isForPeople) || words[0].toLowerCase() === 'info') printRawReply(reply, isForPeople);
  else printReply(reply);
  if (reply.kind !== 'error') return;
  process.exitCode = EXIT.no;
  const advice = adviceOn(reply.text, words);
  stdout.flush();
  if (advice) say(advice);
}

export function define(command: Command): void {
  command
    .description(
      'Answer one Redis command from a source, with no server, and print the reply as redis-cli does. ' +
        'It runs in database 0, or in the first that --db names. Exits 1 on an error reply.',
    )
    .usage('[options] <source> -- <command> [arg...]')
    .argument('<source>')
    .argument('<command...>')
    .addOption(new Option('--json', 'print the reply as JSON').conflicts('raw'))
    .option('--raw', 'print bare values, a line each (the default, unless on a terminal)')
    .option('--no-raw', 'print values numbered and quoted')
    .action(run);
  addReadOptions(command);
  addExamples(command, 'exec dump.rdb -- HGETALL user:1', 'exec appendonlydir --db 2 --json -- ZRANGE scores 0 -1');
}
