// An age file is:  text header | 16-byte nonce | chunks of 64 KiB, each followed by a 16-byte tag
// The header wraps the file key for each recipient, and is left to the `age-encryption` package. The chunks go through
// Node's own ChaCha20-Poly1305, which is synchronous and many times faster than the package's.
import { createCipheriv, createDecipheriv, hkdfSync } from 'node:crypto';
import { DamageError, ToolError, UnsupportedError, UsageError } from '../../base/errors.js';
import { corrupt, cutOff } from '../../encoding/compression/frames.js';
import { badIdentity, badRecipient, readIdentities } from './age-keys.js';
import type { DecryptOptions } from './stack.js';

const CIPHER = 'chacha20-poly1305';
const KEY_LENGTH = 32;
const NONCE_LENGTH = 16;
const TAG_LENGTH = 16;
const CHUNK_SIZE = 2 ** 16;
const SEALED_SIZE = CHUNK_SIZE + TAG_LENGTH;
/** The header's last line: `--- `, and its MAC in base64. */
const HEADER_END = /\n--- [^\n]*\n/;
export const MAX_HEADER = 2 ** 20;

const hint = 'Look for another copy. `age -d` gives what comes before the damage, for `redis-tool repair`.';

/** It is an ES module, which the command line's bundle cannot `require` before Node 20.19. */
const agePackage = () => import('age-encryption');

/** Where the chunks of a file begin, and their key. */
export interface Payload {
  start: number;
  key: Uint8Array;
}

function payloadOf(head: Buffer, headerLength: number, fileKey: Uint8Array): Payload {
  const start = headerLength + NONCE_LENGTH;
  const nonce = head.subarray(headerLength, start);
  return { start, key: Buffer.from(hkdfSync('sha256', fileKey, nonce, 'payload', KEY_LENGTH)) };
}

function headerLengthOf(head: Buffer): number {
  const end = HEADER_END.exec(head.toString('latin1'));
  const length = end ? end.index + end[0].length : Number.POSITIVE_INFINITY;
  if (length + NONCE_LENGTH <= head.length) return length;
  throw head.length < MAX_HEADER ? cutOff('age', hint) : corrupt('age', 'its header does not end', hint);
}

/** Finds the key of a file, given its first MAX_HEADER bytes. */
export async function unlock(head: Buffer, options: DecryptOptions): Promise<Payload> {
  const length = headerLengthOf(head);
  if (head.subarray(0, length).includes('\n-> scrypt ')) {
    throw new UnsupportedError('it is encrypted with a passphrase', {
      hint: 'Pipe it in: `age -d FILE | redis-tool COMMAND -`.',
    });
  }
  const identities = readIdentities(options);
  if (identities.length === 0) {
    throw new UsageError('it is encrypted with age', { hint: 'Pass --identity with the file of its secret key.' });
  }
  const decrypter = new (await agePackage()).Decrypter();
  for (const { file, key } of identities) {
    try {
      decrypter.addIdentity(key);
    } catch {
      throw badIdentity(file);
    }
  }
  const fileKey = await decrypter.decryptHeader(head.subarray(0, length)).catch((error: Error) => {
    if (!error.message.startsWith('no identity matched')) throw corrupt('age', 'its header is wrong', hint);
    throw new ToolError('it is encrypted for other keys than those of --identity', {
      hint: 'Pass the secret key of one of the recipients that it was written for.',
    });
  });
  return payloadOf(head, length, fileKey);
}

/** The header and nonce of a new file. */
export async function newHeader(recipients: readonly string[]): Promise<Payload & { head: Buffer }> {
  const encrypter = new (await agePackage()).Encrypter();
  for (const [index, key] of recipients.entries()) {
    try {
      encrypter.addRecipient(key);
    } catch {
      throw badRecipient(key, index);
    }
  }
  // The package tells the file key only to a recipient, so one that adds nothing to the header listens in.
  let fileKey: Uint8Array = new Uint8Array();
  encrypter.addRecipient({
    wrapFileKey(key) {
      fileKey = key;
      return [];
    },
  });
  const emptyFile = Buffer.from(await encrypter.encrypt(''));
  const payload = payloadOf(emptyFile, headerLengthOf(emptyFile), fileKey);
  return { ...payload, head: emptyFile.subarray(0, payload.start) };
}

/** Seals or opens a series of chunks. It holds back the latest one, because the last is sealed differently. */
abstract class ChunkCipher {
  private readonly held: Buffer;
  private heldLength = 0;
  protected index = 0;

  constructor(
    protected readonly key: Uint8Array,
    chunkSize: number,
  ) {
    this.held = Buffer.allocUnsafe(chunkSize);
  }

  *update(bytes: Buffer): Iterable<Buffer> {
    for (let at = 0; at < bytes.length; ) {
      if (this.heldLength === this.held.length) yield* this.flush(false);
      const count = bytes.copy(this.held, this.heldLength, at);
      this.heldLength += count;
      at += count;
    }
  }

  end(): Buffer[] {
    return this.flush(true);
  }

  /** A chunk's nonce is:  its index in 11 bytes, big-endian | 1 for the last chunk, or 0 */
  protected nonce(isLast: boolean): Buffer {
    const nonce = Buffer.alloc(12);
    nonce.writeUIntBE(this.index, 5, 6);
    nonce[11] = Number(isLast);
    return nonce;
  }

  protected abstract convert(chunk: Buffer, isLast: boolean): Buffer[];

  private flush(isLast: boolean): Buffer[] {
    const converted = this.convert(this.held.subarray(0, this.heldLength), isLast);
    this.heldLength = 0;
    this.index++;
    return converted;
  }
}

export class Sealer extends ChunkCipher {
  constructor(key: Uint8Array) {
    super(key, CHUNK_SIZE);
  }

  protected convert(chunk: Buffer, isLast: boolean): Buffer[] {
    const cipher = createCipheriv(CIPHER, this.key, this.nonce(isLast), { authTagLength: TAG_LENGTH });
    const sealed = cipher.update(chunk);
    cipher.final();
    return [sealed, cipher.getAuthTag()];
  }
}

/** Gives out no byte before its chunk has been authenticated. */
class Opener extends ChunkCipher {
  constructor(key: Uint8Array) {
    super(key, SEALED_SIZE);
  }

  protected convert(chunk: Buffer, isLast: boolean): Buffer[] {
    // Only an empty file has an empty chunk.
    if (chunk.length < TAG_LENGTH + Math.sign(this.index)) throw cutOff('age', hint);
    const plain = this.open(chunk, isLast);
    if (plain) return [plain];
    if (this.open(chunk, !isLast))
      throw isLast ? cutOff('age', hint) : corrupt('age', 'other data follows its end', hint);
    if (isLast) throw new DamageError('the age stream is cut off, or its last chunk is corrupt', { hint });
    throw corrupt('age', `chunk ${this.index + 1} fails its authentication`, hint);
  }

  private open(chunk: Buffer, isLast: boolean): Buffer | undefined {
    const decipher = createDecipheriv(CIPHER, this.key, this.nonce(isLast), { authTagLength: TAG_LENGTH });
    const plain = decipher.setAuthTag(chunk.subarray(-TAG_LENGTH)).update(chunk.subarray(0, -TAG_LENGTH));
    try {
      decipher.final();
      return plain;
    } catch {
      return undefined;
    }
  }
}

/** The content of a file, given all of it in chunks. */
export function* decrypt(chunks: Iterable<Buffer>, { start, key }: Payload): Generator<Buffer> {
  const opener = new Opener(key);
  let offset = 0;
  for (const chunk of chunks) {
    yield* opener.update(chunk.subarray(Math.max(start - offset, 0)));
    offset += chunk.length;
  }
  yield* opener.end();
}
