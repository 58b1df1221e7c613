// What a file is, when it is not one that we can read.
import { DamageError, type ToolError, UnsupportedError } from '../../base/errors.js';
import type { Input } from './input.js';
import { textHead } from './text-input.js';

interface Lookalike {
  pattern: RegExp;
  what: string;
  hint: string;
}

const HEAD_LENGTH = 4096;
const SAMPLE_LENGTH = 2 ** 20;
const MIN_RANDOM_LENGTH = 256;
const COPY_AS_BINARY =
  'Copy the original again as binary: not through FTP in text mode, `docker exec -t` or an editor.';
const NEVER_WRITTEN = 'Whatever was to write or copy it may have failed. Look for another copy.';
const DECRYPT = 'Decrypt it first, and pipe it in with - as the source.';

/** These begin as a server's file does. In a snapshot, the length of the name `redis-bits` is a line feed. */
const MANGLED: readonly Lookalike[] = [
  {
    pattern: /^(REDIS\d|VALKEY)\d{3}\xfa.{0,80}\xfa\r\n?redis-bits/s,
    what: 'a snapshot whose line ends were converted as if it were text',
    hint: COPY_AS_BINARY,
  },
  {
    pattern: /^((REDIS\d|VALKEY)\d{3}(\xef\xbf\xbd|\xc3[\xba\xbe])|(\xef\xbb\xbf|\xff\xfe)(REDIS\d|R\0E\0D\0I\0S\0))/,
    what: 'a snapshot that was re-encoded as if it were text',
    hint: `${COPY_AS_BINARY} PowerShell's > does this too.`,
  },
];

const BY_TEXT: readonly Lookalike[] = [
  {
    pattern: /^version https:\/\/git-lfs\./,
    what: 'a Git LFS pointer, not the file that it points to',
    hint: 'Run `git lfs pull`.',
  },
  { pattern: /^\s*<(!doctype html|html)/i, what: 'a web page', hint: 'Check the address, and download it again.' },
  { pattern: /^\s*<\??[a-z]/i, what: 'an XML document', hint: 'Check the address, and download it again.' },
  {
    pattern:
      /^(Salted__|U2FsdGVkX1|age-encryption\.org\/|-----BEGIN (PGP MESSAGE|AGE ENCRYPTED)|\$ANSIBLE_VAULT|\0GITCRYPT)/,
    what: 'an encrypted file',
    hint: DECRYPT,
  },
  {
    pattern: /^(UkVESV|VkFMS0VZ|H4sI|[A-Za-z0-9+/]{60})[A-Za-z0-9+/\r\n]*=*\s*$/,
    what: 'base64 text',
    hint: 'Decode it first: `base64 -d FILE | redis-tool COMMAND -`.',
  },
  { pattern: /^\*\d+\r\n\$\d/, what: 'a log that was saved as text in another encoding', hint: COPY_AS_BINARY },
  {
    pattern: /^(-?(ERR|NOAUTH|NOPERM|WRONGPASS|LOADING) |\(error\) |Could not connect to )/,
    what: 'an error message from a server or from redis-cli',
    hint: 'The command that was to write the file failed.',
  },
  {
    pattern: /^\s*\[\s*[{\]]/,
    what: 'one JSON document, where JSONL has a key on each line',
    hint: 'Export it again with `convert --to jsonl`.',
  },
  { pattern: /^[0-9a-f]{40} \S*:\d+/, what: "a cluster's nodes.conf", hint: 'It holds no data: name the snapshot.' },
  {
    pattern: /^(bind|port|dir|dbfilename|appendonly|maxmemory|requirepass) \S/m,
    what: "a server's configuration",
    hint: 'Name the directory that its `dir` gives. The configuration itself goes after --config.',
  },
];

/** Formats that we do not unpack, by their first bytes in hex, and the command that does. */
const PACKED: readonly (readonly [magic: string, name: string, command: string])[] = [
  ['fd377a585a00', 'xz', 'xz -dc'],
  ['425a68', 'bzip2', 'bzip2 -dc'],
  ['504b0304', 'zip', 'unzip -p'],
  ['377abcaf271c', '7z', '7z x -so'],
  ['526172211a07', 'RAR', 'unrar p -inul'],
  ['1f9d', 'compress', 'gzip -dc'],
  ['5d0000', 'LZMA', 'xz -dc'],
  ['4c5a4950', 'lzip', 'lzip -dc'],
  ['894c5a4f', 'lzop', 'lzop -dc'],
  ['ff060000734e6150', 'Snappy', 'snzip -dc'],
  ['303730373', 'cpio', 'cpio -i --to-stdout <'],
  ...['7801', '785e', '789c', '78da'].map((magic) => [magic, 'zlib', 'pigz -dzc <'] as const),
  ...['25', '26', '27'].map((version) => [`${version}b52ffd`, "zstd's legacy format", 'zstd -dc'] as const),
  ['02214c18', "LZ4's legacy format", 'lz4 -dc'],
];

function described({ what, hint }: Omit<Lookalike, 'pattern'>): DamageError {
  return new DamageError(`this looks like ${what}`, { hint });
}

/** Whether about as many different bytes occur as chance would give. */
function looksRandom(head: Buffer): boolean {
  const expected = 256 * (1 - (255 / 256) ** head.length);
  return head.length >= MIN_RANDOM_LENGTH && new Set(head).size > 0.9 * expected;
}

export function refuseMangled(input: Input): void {
  const head = input.peekText(0, HEAD_LENGTH);
  const mangled = MANGLED.find(({ pattern }) => pattern.test(head));
  if (mangled) throw described(mangled);
}

/** For a snapshot that has proved damaged: adds the likely cause, if a CR stands before each of its line feeds. */
export function suspectConversion(error: unknown, input: Input): void {
  if (!(error instanceof DamageError) || error.hint || error.place.file !== input.name) return;
  const sample = input.peekText(0, SAMPLE_LENGTH);
  if (sample.includes('\r\n') && !/[^\r]\n/.test(sample)) {
    error.hint = `Its line ends may have been converted as if it were text. ${COPY_AS_BINARY}`;
  }
}

/** The error for a file of no format that we know. */
export function unrecognised(input: Input): ToolError {
  const head = input.peek(0, HEAD_LENGTH);
  if (head.length === 0) return new DamageError('the file is empty', { hint: NEVER_WRITTEN });
  if (head.every((byte) => byte === 0)) {
    return new DamageError('the file begins with nothing but zero bytes', { hint: NEVER_WRITTEN });
  }
  const [, format, command] = PACKED.find(([magic]) => head.toString('hex', 0, 8).startsWith(magic)) ?? [];
  if (format) {
    return new UnsupportedError(`this looks like a file packed with ${format}, which redis-tool does not unpack`, {
      hint: `Pipe it in: \`${command} FILE | redis-tool COMMAND -\`.`,
    });
  }
  const text = textHead(input, HEAD_LENGTH);
  const serviceError = /<Error\b.*?<Code>([\w.]{1,80})</s.exec(text)?.[1];
  if (serviceError) {
    const what = `a storage service's XML error (${serviceError}), saved in place of the file`;
    return described({ what, hint: 'Check the address and the credentials, and download it again.' });
  }
  const lookalike = BY_TEXT.find(({ pattern }) => pattern.test(text) || pattern.test(head.toString('latin1')));
  if (lookalike) return described(lookalike);
  if (looksRandom(head)) return described({ what: 'encrypted data, or a file that has lost its start', hint: DECRYPT });
  return new DamageError('this is not a Redis snapshot, log, manifest or JSONL export, nor typed commands', {
    offset: 0,
  });
}
