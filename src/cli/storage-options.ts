// The options for encrypted sources and outputs.
import type { Command } from 'commander';
import { repeatable } from './option-values.js';

export function addIdentityOption(command: Command): Command {
  return command
    .optionsGroup('Encryption:')
    .option('--identity <file>', 'the age secret keys that open an encrypted source; may be repeated', repeatable);
}

export function addRecipientOptions(command: Command): Command {
  return command
    .optionsGroup('Encryption:')
    .option('--recipient <key>', 'an age public key that can read an output named .age; may be repeated', repeatable)
    .option('--recipients-file <file>', 'a file with one such key on each line; may be repeated', repeatable);
}
