import type { Candidates, CommandOutline, OptionOutline, Outline } from './outline.js';

const flagsOf = (options: readonly OptionOutline[]): string => options.flatMap(({ flags }) => flags).join(' ');

/** With no words, bash falls back on files unless it is told not to. */
function completing(candidates: Candidates): string {
  if (candidates === 'files') return 'return';
  return candidates === 'nothing' ? 'compopt +o default; return' : `words='${candidates.join(' ')}'`;
}

function commandCase({ names, options, operands }: CommandOutline): string[] {
  return [
    `    ${names.join('|')})`,
    '      case $previous in',
    ...options.flatMap(({ flags, value }) => (value ? [`        ${flags.join('|')}) ${completing(value)} ;;`] : [])),
    `        *) if [[ $current == -* ]]; then words='${flagsOf(options)}'; else ${completing(operands)}; fi ;;`,
    '      esac ;;',
  ];
}

export function bashScript({ program, options, commands }: Outline): string[] {
  return [
    '_redis_tool() {',
    '  local current=$2 previous=$3 command= words=',
    `  ((COMP_CWORD > 1)) && command=\${COMP_WORDS[1]}`,
    '  case $command in',
    `    ''|help) words='${commands.flatMap(({ names }) => names).join(' ')} ${flagsOf(options)}' ;;`,
    ...commands.flatMap(commandCase),
    '  esac',
    '  COMPREPLY=($(compgen -W "$words" -- "$current"))',
    '}',
    `complete -o default -F _redis_tool ${program}`,
  ];
}
