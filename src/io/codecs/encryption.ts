import type { Input } from '../input/input.js';
import type { DecryptOptions } from './stack.js';

const AGE_MAGIC = 'age-encryption.org/v1\n';

/** Recognises an age file, and returns a function that decrypts it. Throws if none of the identities opens it. */
export async function encryptionOf(
  input: Input,
  options: DecryptOptions,
): Promise<(() => Generator<Buffer>) | undefined> {
  if (input.peekText(0, AGE_MAGIC.length) !== AGE_MAGIC) return undefined;
  const { MAX_HEADER, decrypt, unlock } = await import('./age.js');
  const payload = await unlock(input.peek(0, MAX_HEADER), options);
  return () => decrypt(input.chunks(), payload);
}
