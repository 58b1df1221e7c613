// The keys that the user names. No error here quotes a line of a file, since that might be a secret key.
import { readFileSync } from 'node:fs';
import { UsageError } from '../../base/errors.js';
import { withFileErrors } from '../file-error.js';
import type { DecryptOptions, EncryptOptions } from './stack.js';

const SECRET_KEY = /^AGE-SECRET-KEY-/i;
const RECIPIENT_HINT = '`age-keygen -y KEYFILE` prints the public key of an identity. It begins with age1.';
const IDENTITY_HINT = 'Name a file from `age-keygen`. SSH keys, plugins and passphrases are not supported.';

function linesOf(path: string): string[] {
  if (SECRET_KEY.test(path))
    throw new UsageError('a secret key was given in place of the name of its file', {
      hint: 'Save the key in a file, and give its path. Other users can see a command line.',
    });
  const lines = withFileErrors('read', path, () => readFileSync(path, 'utf8')).split('\n');
  return lines.map((line) => line.trim()).filter((line) => line !== '' && !line.startsWith('#'));
}

/**
 * The public keys for an output, which `isEncrypted` by its name. Throws unless there are some just then: plain text
 * must not be written for someone who asked for encryption.
 */
export function recipientsFor(file: string, isEncrypted: boolean, options: EncryptOptions): string[] {
  const { recipient = [], recipientsFile = [] } = options;
  const [typed, paths] = [[recipient].flat(), [recipientsFile].flat()];
  if (!isEncrypted && typed.length + paths.length > 0) {
    const hint = 'End it in .age, or for a directory in .tar.age.';
    throw new UsageError('there are recipients, but the name of the output does not say that it is encrypted', {
      file,
      hint,
    });
  }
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
