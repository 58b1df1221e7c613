import type { Candidates, CommandOutline, OptionOutline, Outline } from './outline.js';

const quoted = (text: string): string => `'${text.replaceAll("'", "'\\''")}'`;

function action(candidates: Candidates): string {
  if (candidates === 'files') return '_files';
  return candidates === 'nothing' ? ' ' : `(${candidates.join(' ')})`;
}

function optionSpecs({ flags, description, value }: OptionOutline): string[] {
  const rest = `[${description.replace(/[[\]:\\]/g, '\\$&')}]${value ? `:value:${action(value)}` : ''}`;
  return flags.map((flag) => quoted(`*${flag}${rest}`));
}

function commandCase({ names, options, operands }: CommandOutline): string[] {
  return [
    `    ${names.join('|')})`,
    '      _arguments -S \\',
    ...options.flatMap(optionSpecs).map((spec) => `        ${spec} \\`),
    `        ${quoted(`*:argument:${action(operands)}`)} ;;`,
  ];
}

export function zshScript({ program, options, commands }: Outline): string[] {
  return [
    `#compdef ${program}`,
    `_${program}() {`,
    '  if ((CURRENT == 2)); then',
    '    local -a subcommands=(',
    ...commands.flatMap(({ names, summary }) => names.map((name) => `      ${quoted(`${name}:${summary}`)}`)),
    '    )',
    `    _arguments ${options.flatMap(optionSpecs).join(' ')} '1:command:{_describe command subcommands}'`,
    '    return',
    '  fi',
    '  shift words',
    '  ((CURRENT--))',
    '  case $words[1] in',
    ...commands.flatMap(commandCase),
    '  esac',
    '}',
    // From a file in fpath, the script is itself the function that completes.
    `if [[ $funcstack[1] == _${program} ]]; then _${program} "$@"; else compdef _${program} ${program}; fi`,
  ];
}
