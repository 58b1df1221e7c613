// The keys that the user names. No error here quotes a line of a file, since that might be a secret key.
import { existsSync, readFileSync } from 'node:fs';
import { UsageError } from '../../base/errors.js';
import { withFileErrors } from '../file-error.js';
import { latin1Lines } from '../input/text-input.js';
import type { DecryptOptions, EncryptOptions } from './stack.js';

const SECRET_KEY = /^AGE-SECRET-KEY-/i;
const PUBLIC_KEY = /^age1[a-z\d]{58}$/;
const RECIPIENT_HINT =
  '`age-keygen -o KEYFILE` makes a key, and `age-keygen -y KEYFILE` prints its public half, age1...';
const IDENTITY_HINT =
  'Name the file from `age-keygen`, not its public key. SSH keys, plugins and passphrases are not supported.';

function linesOf(path: string): string[] {
  if (PUBLIC_KEY.test(path) && !existsSync(path)) {
    throw new UsageError('a public key was given in place of the name of a file', {
      hint: 'A public key goes after --recipient. --identity takes the file of the secret key, from `age-keygen`.',
    });
  }
  if (SECRET_KEY.test(path))
    throw new UsageError('a secret key was given in place of the name of its file', {
      hint: 'Save the key in a file, and give its path. Other users can see a command line.',
    });
  const lines = latin1Lines(withFileErrors('read', path, () => readFileSync(path)));
  return lines
    .map((line) => Buffer.from(line, 'latin1').toString().trim())
    .filter((line) => line !== '' && !line.startsWith('#'));
}

/**
 * The public keys for an output, which `isEncrypted` by its name. Throws unless there are some just then: plain text
 * must not be written for someone who asked for encryption.
 */
export function recipientsFor(file: string, isEncrypted: boolean, options: EncryptOptions): string[] {
  const { recipient = [], recipientsFile = [] } = options;
  const [typed, paths] = [[recipient].flat(), [recipientsFile].flat()];
  if (!isEncrypted && typed.length + paths.length > 0) {
    const hint = 'Add .age to the name, or .tar.age if the output is several files.';
    throw new UsageError('there are recipients, but the name of the output does not say that it is encrypted', {
      file,
      hint,
    });
  }
  const named = typed.find((key) => existsSync(key));
  if (named)
    throw new UsageError('--recipient takes a public key, not a file', {
      file: named,
      hint: 'Pass the file to --recipients-file.',
    });
  const recipients = [...typed, ...paths.flatMap(linesOf)];
  if (isEncrypted && recipients.length === 0) {
    throw new UsageError('an encrypted output needs someone who can read it', {
      file,
      hint: `Pass --recipient or --recipients-file. ${RECIPIENT_HINT}`,
    });
  }
  return recipients;
}

export function badRecipient(key: string, index: number): UsageError {
  const problem = SECRET_KEY.test(key) ? 'a secret key' : key.startsWith('ssh-') ? 'an SSH key' : 'malformed';
  return new UsageError(`recipient ${index + 1} is ${problem}, and not an age public key`, { hint: RECIPIENT_HINT });
}

export function badIdentity(file: string): UsageError {
  return new UsageError('this is not a file of age secret keys', { file, hint: IDENTITY_HINT });
}

export function readIdentities({ identity = [] }: DecryptOptions): { file: string; key: string }[] {
  return [identity].flat().flatMap((file) => {
    const keys = linesOf(file);
    if (keys.length === 0) throw badIdentity(file);
    return keys.map((key) => ({ file, key }));
  });
}
