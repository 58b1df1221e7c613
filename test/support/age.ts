import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { generateIdentity, identityToRecipient } from 'age-encryption';
import { scratchDir } from './scratch.js';

/** A new age key for the running test: the path of its `identity` file, and its public key, the `recipient`. */
export async function newAgeKey() {
  const secret = await generateIdentity();
  const identity = join(scratchDir(), 'key.txt');
  writeFileSync(identity, `# a comment, as age-keygen writes one\n${secret}\n`);
  return { identity, secret, recipient: await identityToRecipient(secret) };
}
