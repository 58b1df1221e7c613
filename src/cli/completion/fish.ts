import type { CommandOutline, Offer, OptionOutline, Outline } from './outline.js';

const NO_COMMAND_YET = '-n __fish_use_subcommand';

const quoted = (text: string): string => `'${text.replace(/['\\]/g, '\\$&')}'`;

function offering(offer: Offer): string {
  if (offer === 'files') return '-F';
  return offer === 'nothing' ? '-f' : `-f -a ${quoted(offer.join(' '))}`;
}

function optionRule({ flags, description, value }: OptionOutline): string {
  const names = flags.map((flag) => (flag.startsWith('--') ? `-l ${flag.slice(2)}` : `-s ${flag.slice(1)}`));
  return `${names.join(' ')}${value ? ` -r ${offering(value)}` : ''} -d ${quoted(description)}`;
}

function commandRules({ names, summary, options, operands }: CommandOutline): string[] {
  const condition = `-n '__redis_tool_command ${names.join(' ')}'`;
  const operandRules = operands === 'files' ? [] : [offering(operands)];
  return [
    `${NO_COMMAND_YET} ${offering(names)} -d ${quoted(summary)}`,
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
