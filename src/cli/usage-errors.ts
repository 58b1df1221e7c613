// Reports a command line that Commander has refused, with what the user probably meant. Loaded only then.

import type { Command, CommanderError } from 'commander';
import { UsageError } from '../base/errors.js';
import { sourceName } from '../pipeline/open-source.js';
import { reportFailure } from './output/messages.js';

/** A URL among other words, without the punctuation after it. */
const URL_IN_TEXT = /[\w+-]+:\/\/\S*[^\s'.]/g;

/** The subcommand for each word that other tools use for the same job. */
const SYNONYMS: readonly (readonly [words: string, subcommand: string])[] = [
  ['info stats summary', 'inspect'],
  ['ls list scan', 'keys'],
  ['cat show', 'get'],
  ['find search', 'grep'],
  ['analyse analyze bigkeys memkeys', 'memory'],
  ['check validate', 'verify'],
  ['history', 'log'],
  ['compare', 'diff'],
  ['dump export filter json merge', 'convert'],
  ['fix recover', 'repair'],
  ['backup', 'pull'],
  ['import load restore', 'push'],
  ['version', '--version'],
];

/** `only` names the subcommands that the advice is for, if it is not for all. The first row that fits is used. */
type FlagAdvice = readonly [flags: string, advice: string, only?: string];

/** What takes the place of the flags that people type by habit, from redis-cli, grep and the other RDB tools. */
const IN_PLACE_OF: readonly FlagAdvice[] = [
  [
    '-n --db --match --pattern --type',
    'pull copies the whole server. To choose keys, use `redis-tool convert URL -o FILE`.',
    'pull',
  ],
  ['-f --force --replace --overwrite', '--on-conflict replace overwrites the keys that the server has.', 'push'],
  ['--dry-run', 'Leave it out: without --apply, revert only prints its plan.', 'revert'],
  ['-a --requirepass', 'That is --password here.', 'serve'],
  ['-s --unixsocket', 'That is --socket here.', 'serve'],
  ['--bind', 'That is --host here.', 'serve'],
  ['--maxmemory --save --databases', 'A setting of redis.conf is written --set NAME=VALUE.', 'serve'],
  ['-n', 'Choose databases with --db.'],
  ['-a --pass --askpass --password', 'Give the password in REDISCLI_AUTH or in the URL.'],
  ['-p -u --host --port', 'Name a server by its URL, such as redis://HOST:PORT.'],
  ['-s', 'Name a socket by its URL, unix:///PATH.'],
  ['-c', 'Name a cluster by its URL, redis+cluster://HOST:PORT.'],
  ['--tls', 'A rediss:// URL turns TLS on.'],
  ['--cacert', 'That is --tls-ca here.'],
  ['--cert', 'That is --tls-cert here.'],
  ['--sni', 'That is --tls-servername here.'],
  ['--match --db --type', 'verify always checks the whole source.', 'verify'],
  ['--pattern --key -k --prefix', "Choose keys with --match, as in --match 'user:*'."],
  ['--limit --count --head', 'Use --top N.', 'inspect keys memory'],
  ['--limit --head --tail', 'Choose commands with --numbers or --since, or pipe the list to head or tail.', 'log'],
  ['--from --to', 'Choose a period with --since and --until.', 'log'],
  ['--csv', 'Use --format csv.'],
  ['--jsonl', 'Use --format jsonl for a report, or `convert --to jsonl` for the data.'],
  ['-o --output', 'Use --html FILE for a page, or redirect the report: > FILE.', 'memory'],
  ['-o --output', 'Use --patch FILE or --html FILE, or redirect the report: > FILE.', 'diff'],
  ['-o --output', 'Redirect the report to a file: > FILE.', 'inspect get grep verify digest log'],
  ['--fix', '`redis-tool repair SOURCE -o OUTPUT` writes a repaired copy.', 'verify'],
  ['--in-place', 'The source is never changed. Write a copy with -o, and move it into place.', 'convert repair'],
  ['-F', 'The text is already taken literally, unless you pass -E.', 'grep'],
  ['-r -R', 'Name each source, as in: redis-tool grep TEXT backups/*.rdb', 'grep'],
];

/** Advice for an option's value that was meant for another option or subcommand. */
const MISPLACED_VALUES: readonly (readonly [flag: string, value: RegExp, advice: string])[] = [
  ['--to', /^(csv|parquet)$/, 'For a table of the keys, use `redis-tool keys SOURCE --format csv`, or parquet.'],
  ['--format', /^html$/, '`memory` and `diff` write a page with --html FILE.'],
  ['--format', /^(rdb|aof|aof-dir|resp)$/, '--format is for the report. `convert --to` sets the format of the data.'],
  ['--skip', /^[a-z]/i, 'To skip commands by name, use --skip-command.'],
  ['--before', /^\d{4}-|:|ago$/, 'To stop at a time, use --until.'],
  ['--sort', /^mem/, '`redis-tool memory SOURCE` lists the keys that take the most memory.'],
];

/** What a word too many usually is, for each subcommand. */
const FOR_EXTRA_WORDS: Readonly<Record<string, string>> = {
  keys: "Choose keys with --match, and quote the pattern so that the shell leaves it alone: --match 'user:*'.",
  get: 'It shows one whole key. For a field or several keys: redis-tool exec SOURCE -- HGET KEY FIELD',
  log: "For a key's history, use --key KEY.",
  rewrite: 'Name the output with -o.',
  repair: 'Name the output with -o.',
};

const has = (list: string, word: string): boolean => list.split(' ').includes(word);

/** For a mistake that comes before any subcommand. */
function programAdvice([first]: readonly string[]): string | undefined {
  const [, subcommand] = SYNONYMS.find(([words]) => has(words, first.toLowerCase())) ?? [];
  if (subcommand) return `That is \`redis-tool ${subcommand}\` here.`;
  if (first === '-c' || first === '--command')
    return 'The command comes first: `rdb -c memory FILE` is `redis-tool memory FILE` here.';
  if (first === '-v') return 'For the version, use --version.';
  if (first.startsWith('-')) return 'The command comes first, and then its options: redis-tool keys dump.rdb --json';
  return /[./\\]/.test(first) ? `The command comes first, as in: redis-tool inspect ${first}` : undefined;
}

function flagAdvice(flag: string, subcommand: string): string | undefined {
  return IN_PLACE_OF.find(([flags, , only]) => has(flags, flag) && (!only || has(only, subcommand)))?.[1];
}

function subcommandAdvice({ code, message }: CommanderError, command: Command): string | undefined {
  const name = command.name();
  const [, flag = '', value = ''] = /'(-[\w-]+)[^']*'(?: argument '(.*?)' is)?/.exec(message) ?? [];
  const usage = `Usage: redis-tool ${name} ${command.usage()}`;
  switch (code) {
    case 'commander.unknownOption':
      return flagAdvice(flag, name);
    case 'commander.invalidArgument':
      return MISPLACED_VALUES.find((row) => row[0] === flag && row[1].test(value))?.[2];
    case 'commander.missingArgument':
      return usage;
    case 'commander.excessArguments':
      return [usage, FOR_EXTRA_WORDS[name] ?? 'Quote any pattern, and any name that has spaces.'].join('\n');
    case 'commander.missingMandatoryOptionValue':
      // Commander checks this before it looks for unknown options.
      if (command.args.includes('--in-place')) return flagAdvice('--in-place', name);
      return flag === '-o' ? `Name the output with -o, as in: redis-tool ${name} SOURCE -o OUTPUT` : undefined;
    default:
      return undefined;
  }
}

/** `command` is the subcommand that the words name, if they name one. */
export function reportUsageError(error: CommanderError, words: readonly string[], command: Command | undefined): void {
  const advice = command ? subcommandAdvice(error, command) : programAdvice(words);
  const [, problem, guess] = /^(?:error: )?(.*?)(?:\n\((Did you mean .*)\))?$/s.exec(error.message) ?? [];
  const help = command
    ? `\`redis-tool ${command.name()} --help\` lists its options, with examples.`
    : '`redis-tool --help` lists the commands.';
  const withoutPasswords = (text: string): string => text.replace(URL_IN_TEXT, sourceName);
  const hint = [advice ?? guess, help].filter(Boolean).join('\n');
  reportFailure(new UsageError(withoutPasswords(problem), { hint: withoutPasswords(hint) }));
}
