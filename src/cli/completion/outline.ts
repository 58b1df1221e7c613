// What a shell needs to know of the command line, taken from its definitions.
import type { Command, Option } from 'commander';

/** What a shell completes for a value: one of these words, a file name, or nothing. */
export type Candidates = readonly string[] | 'files' | 'nothing';

export interface OptionOutline {
  /** Such as `-o` and `--output`. */
  flags: string[];
  description: string;
  /** Undefined if it takes no value. */
  value: Candidates | undefined;
}

export interface CommandOutline {
  /** Its name and its aliases. */
  names: string[];
  summary: string;
  options: OptionOutline[];
  operands: Candidates;
}

export interface Outline {
  program: string;
  options: OptionOutline[];
  commands: CommandOutline[];
}

const PATH_VALUE = /[<[][^>\]]*(path|file|dir|conf)/i;

function outlineOption({ short, long, description, flags, required, optional, argChoices }: Option): OptionOutline {
  return {
    flags: [short, long].filter((flag) => flag !== undefined),
    description,
    value: required || optional ? (argChoices ?? (PATH_VALUE.test(flags) ? 'files' : 'nothing')) : undefined,
  };
}

const optionsOf = (command: Command): OptionOutline[] =>
  command.createHelp().visibleOptions(command).map(outlineOption);

export function outline(program: Command): Outline {
  const commands = program.commands.map((command) => ({
    names: [command.name(), ...command.aliases()],
    summary: command.summary(),
    options: optionsOf(command),
    operands: command.registeredArguments[0]?.argChoices ?? ('files' as const),
  }));
  return { program: program.name(), options: optionsOf(program), commands };
}
