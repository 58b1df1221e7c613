import type { Input } from '../input/input.js';
import type { CodecLayer } from './codec.js';
import type { DecryptOptions } from './stack.js';

const AGE_MAGIC = 'age-encryption.org/v1\n';

/** Recognises an age file, and finds its key. Throws if none of the identities opens it. */
export async function encryptionOf(input: Input, options: DecryptOptions): Promise<CodecLayer | undefined> {
  if (input.peekText(0, AGE_MAGIC.length) !== AGE_MAGIC) return undefined;
  const { MAX_HEADER, Opener, unlock } = await import('./age.js');
  const { start, key } = await unlock(input.peek(0, MAX_HEADER), options);
  function* content(): Iterable<Buffer> {
    const opener = new Opener(key);
    for (const chunk of input.chunks(start)) yield* opener.update(chunk);
    yield* opener.end();
  }
  return { name: 'age', content };
}
