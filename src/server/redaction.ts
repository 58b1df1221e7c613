import { Slice } from '../base/slice.js';
import type { Args, Command } from '../engine/command.js';

const REDACTED = Slice.of('(redacted)');

/** By command: whether the word at a position may be a secret. */
const SECRETS = new Map<string, (args: Args, at: number) => boolean>([
  ['auth', (_, at) => at > 0],
  ['hello', (args, at) => at > 2 && (args[at - 1].isWord('auth') || args[at - 2].isWord('auth'))],
  ['config|set', (args, at) => at > 2 && /pass$|^master(auth|user)$/i.test(args[at - 1].toLatin1())],
  ['acl|setuser', (_, at) => at > 1],
]);

/** A command's arguments for MONITOR and the slow log, with passwords replaced. */
export function redacted(command: Command, args: Args): Args {
  const isSecret = SECRETS.get(command.name);
  return isSecret ? args.map((arg, at) => (isSecret(args, at) ? REDACTED : arg)) : args;
}
