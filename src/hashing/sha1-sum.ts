// Node's SHA-1 costs over a microsecond a call before it hashes a byte, and a digest makes several calls for each
// element, nearly all on one block. So short inputs are hashed by a kernel, and only long ones by Node.
import { readUint32BE } from '../base/numbers/integers.js';
import type { Slice } from '../base/slice.js';
import { builtin } from '../runtime/on-first-use.js';
import { SHA1_INPUT, SHA1_MAX_INPUT } from '../wasm/constants.js';
import { kernels } from '../wasm/kernels.js';

const WORDS = 5;

/** 160 bits into which SHA-1 hashes are XORed. */
export class Sha1Sum {
  readonly words = new Int32Array(WORDS);
  private readonly kernels = kernels();
  /** The sum that the kernel works on. */
  private readonly work = new Int32Array(this.kernels.memory.buffer, this.kernels.sha1Area(), WORDS);
  private readonly input = this.work.byteOffset + SHA1_INPUT;

  reset(): this {
    for (let i = 0; i < WORDS; i++) this.words[i] = 0;
    return this;
  }

  /** XORs in the hash of `content`, so the order of calls does not matter. */
  fold(content: Slice): this {
    this.foldIntoWork(content);
    copyWords(this.work, this.words);
    return this;
  }

  /** Like `fold`, of another sum's 20 bytes. */
  foldSum(other: Sha1Sum): this {
    copyWords(other.words, this.work);
    this.kernels.sha1Rehash();
    return this.xorWords(this.work);
  }

  /** Folds `content` in, and then becomes its own hash, so the order of calls matters. */
  chain(content: Slice): this {
    this.foldIntoWork(content);
    this.kernels.sha1Rehash();
    copyWords(this.work, this.words);
    return this;
  }

  /** Like `chain`, of the content that was folded into the empty sum `hash`. */
  chainHash(hash: Sha1Sum): this {
    copyWords(this.xor(hash).words, this.work);
    this.kernels.sha1Rehash();
    copyWords(this.work, this.words);
    return this;
  }

  xor(other: Sha1Sum): this {
    return this.xorWords(other.words);
  }

  xorWords(words: Int32Array): this {
    for (let i = 0; i < WORDS; i++) this.words[i] ^= words[i];
    return this;
  }

  toHex(): string {
    return Array.from(this.words, (word) => (word >>> 0).toString(16).padStart(8, '0')).join('');
  }

  private foldIntoWork(content: Slice): void {
    const { work, kernels } = this;
    copyWords(this.words, work);
    if (content.length <= SHA1_MAX_INPUT) {
      content.copyTo(kernels.memory, this.input);
      kernels.sha1Fold(content.length);
      return;
    }
    const hash = builtin('crypto').createHash('sha1').update(content.view()).digest();
    for (let i = 0; i < WORDS; i++) work[i] ^= readUint32BE(hash, 4 * i);
  }
}

function copyWords(from: Int32Array, to: Int32Array): void {
  for (let i = 0; i < WORDS; i++) to[i] = from[i];
}
