import { type Command, Option } from 'commander';
import { STANDARD_OUTPUT } from '../../io/output/write-fully.js';
import { openSession, replyValue } from '../../jobs/exec/exec.js';
import { EXIT } from '../exit-status.js';
import { printRawReply, printReply } from '../output/reply-view.js';
import { printJson } from '../output/report.js';
import { isTerminal } from '../output/terminal.js';
import { addExamples, addReadOptions, jobOptions, type ReadFlags } from '../shared-options.js';

interface ExecFlags extends ReadFlags {
  json?: boolean;
  raw?: boolean;
}

async function run(source: string, words: string[], flags: ExecFlags): Promise<void> {
  const answer = await openSession(source, { ...jobOptions(flags), protocol: flags.json ? 3 : 2 }, words);
  const reply = answer(words);
  const isForPeople = isTerminal(STANDARD_OUTPUT);
  if (flags.json) printJson(replyValue(reply), 'line');
  else if ((flags.raw ?? !isForPeople) || words[0].toLowerCase() === 'info') printRawReply(reply, isForPeople);
  else printReply(reply);
  if (reply.kind === 'error') process.exitCode = EXIT.no;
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
