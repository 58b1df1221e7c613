// The codecs that the name of an output asks for, as in `nightly.rdb.zst.age`.
import { UsageError } from '../../base/errors.js';

/** In the order in which they are applied. */
export interface CodecStack {
  tar: boolean;
  compression: 'gzip' | 'zstd' | undefined;
  age: boolean;
}

export interface EncryptOptions {
  /** The age public keys, `age1...`, whose owners can read an output that is named `.age`. */
  recipient?: string | readonly string[];
  /** Files with one such key on each line. */
  recipientsFile?: string | readonly string[];
}

export interface DecryptOptions {
  /** The files with the age secret keys that open an encrypted source, as `age-keygen` writes them. */
  identity?: string | readonly string[];
}

const STACKED = /^(.*?)(?:\.(tgz|tzst)|(\.tar)?(?:\.(gz|zstd?))?)(\.age)?$/is;
const CODEC_SUFFIX = /\.(tar|tgz|tzst|gz|zstd?|age|lz4|xz|bz2|zip|7z|gpg)$/i;

/** Splits a name into the name of its content and the codecs around that. Throws for a stack that cannot be written. */
export function parseStack(name: string): CodecStack & { stem: string } {
  const [, stem, short, tar, suffix, age] = STACKED.exec(name) as RegExpExecArray;
  const leftover = CODEC_SUFFIX.exec(stem)?.[0];
  if (leftover) {
    throw new UsageError(`redis-tool does not write ${leftover}${name.slice(stem.length)}`, {
      file: name,
      hint: 'A name may end in .tar, then .gz or .zst, and then .age. For another format, pipe `-o -` to its program.',
    });
  }
  const compressor = short ?? suffix;
  const compression = compressor === undefined ? undefined : /gz/i.test(compressor) ? 'gzip' : 'zstd';
  return { stem, tar: Boolean(short ?? tar), compression, age: age !== undefined };
}
