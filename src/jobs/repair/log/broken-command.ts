import { Slice } from '../../../base/slice.js';
import { type Command, keyPositions } from '../../../engine/command.js';
import type { CommandTable } from '../../../engine/command-table.js';
import type { Input } from '../../../io/input/input.js';

const HEAD_LENGTH = 2048;
/** The name and first argument of a command, whatever has become of the lengths and the rest. */
const FIRST_WORDS = /^[^\n]{2,8}\n[^\n]{2,8}\n(\w+)\r\n\$(\d+)\r\n/;

/** The key of the broken command at `offset`, if it can still be read. */
export function keyOfBrokenCommand(input: Input, offset: number, commands: CommandTable<Command>): Slice | undefined {
  const head = input.peekText(offset, HEAD_LENGTH);
  const match = FIRST_WORDS.exec(head);
  if (!match) return undefined;
  const end = match[0].length + Number(match[2]);
  const args = [match[1], head.slice(match[0].length, end)].map((word) => Slice.of(word));
  const command = commands.find(args);
  const isKey = command && !command.findKeys && keyPositions(command, args).includes(1);
  return isKey && head.startsWith('\r\n', end) ? args[1] : undefined;
}
