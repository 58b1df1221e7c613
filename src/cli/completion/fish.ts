import type { Candidates, CommandOutline, OptionOutline, Outline } from './outline.js';

const NO_COMMAND_YET = '-n __fish_use_subcommand';

const quoted = (text: string): string => `'${text.replace(/['\\]/g, '\\$&')}'`;

function completing(candidates: Candidates): string {
  if (candidates === 'files') return '-F';
  return candidates === 'nothing' ? '-f' : `-f -a ${quoted(candidates.join(' '))}`;
}

function optionRule({ flags, description, value }: OptionOutline): string {
  const names = flags.map((flag) => (flag.startsWith('--') ? `-l ${flag.slice(2)}` : `-s ${flag.slice(1)}`));
  return `${names.join(' ')}${value ? ` -r ${completing(value)}` : ''} -d ${quoted(description)}`;
}

function commandRules({ names, summary, options, operands }: CommandOutline): string[] {
  const condition = `-n '__redis_tool_command ${names.join(' ')}'`;
  const operandRules = operands === 'files' ? [] : [completing(operands)];
  return [
    `${NO_COMMAND_YET} ${completing(names)} -d ${quoted(summary)}`,
    ...[...operandRules, ...options.map(optionRule)].map((rule) => `${condition} ${rule}`),
  ];
}

export function fishScript({ program, options, commands }: Outline): string[] {
  const ownRules = options.map((option) => `${NO_COMMAND_YET} ${optionRule(option)}`);
  return [
    'function __redis_tool_command',
    '    set -l words (commandline -opc)',
    '    contains -- "$words[2]" $argv',
    'end',
    ...[...ownRules, ...commands.flatMap(commandRules)].map((rule) => `complete -c ${program} ${rule}`),
  ];
}
