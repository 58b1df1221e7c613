import { ToolError } from '../../base/errors.js';
import {
  CHECKSUM_LENGTH,
  FIRST_VERSION_WITH_CHECKSUM,
  HEADER_LENGTH,
  RDB_OPCODE_EOF,
} from '../../encoding/rdb/constants.js';
import { startsAsSnapshot } from '../../encoding/rdb/header.js';
import { LF, MARKER } from '../../encoding/resp/markers.js';
import { ANNOTATION_MARKER } from '../../formats/aof/command-reader.js';
import { looksLikeManifest } from '../../formats/aof/manifest.js';
import { RdbReader } from '../../formats/rdb/rdb-reader.js';
import { DRAGONFLY_FIELD } from '../../formats/rdb/vendors/dragonfly.js';
import type { Input } from './input.js';
import { refuseMangled } from './lookalikes.js';
import { skipSnapshot } from './skip-snapshot.js';
import { textHead } from './text-input.js';

const HEAD_LENGTH = 4096;
/** From this version on, Valkey can put commands among a snapshot's keys. */
const FIRST_VERSION_WITH_UPDATES = 81;
/** The aux fields by which a snapshot says that it begins a log. */
const LOG_FIELDS = ['aof-preamble', 'aof-base'];

export const startsRecord = (byte: number): boolean => byte === MARKER.array || byte === ANNOTATION_MARKER;

export function beginsWithSnapshot(input: Input): boolean {
  return startsAsSnapshot(input.peek(0, HEADER_LENGTH));
}

/** The length of a snapshot's EOF opcode and checksum. */
export function endLength(rdbVersion: number): number {
  return rdbVersion < FIRST_VERSION_WITH_CHECKSUM ? 1 : 1 + CHECKSUM_LENGTH;
}

function endsAsSnapshot(input: Input, rdbVersion: number): boolean {
  const length = endLength(rdbVersion);
  const tail = input.peek(-length, length);
  return tail[0] === RDB_OPCODE_EOF && tail.at(-1) !== LF;
}

/**
 * Whether a file that begins with a snapshot also has commands, and so must be replayed. That must be known before its
 * first key is used, so if the file's last bytes leave any doubt, the snapshot is skipped through to see what follows
 * it.
 */
function hasCommands(input: Input): boolean {
  try {
    const snapshot = RdbReader.open(input.reader(), input.name, { update: () => {} });
    snapshot.next();
    const { rdbVersion, aux } = snapshot.facts;
    if (aux.get('aof-preamble') === '1') return true;
    if (rdbVersion < FIRST_VERSION_WITH_UPDATES && endsAsSnapshot(input, rdbVersion)) return false;
    const skipped = skipSnapshot(input);
    return skipped.hasUpdates || startsRecord(input.peek(skipped.end, 1)[0]);
  } catch (error) {
    // The job's own pass will meet the same error, and can say more about it.
    if (error instanceof ToolError) return false;
    throw error;
  }
}

/**
 * Whether a stream begins as a snapshot that nothing is meant to follow. Its end cannot be looked at, so whoever reads
 * it must check that. With `checksEnd`, the whole stream is read for it now.
 */
export function isLoneSnapshot(input: Input, checksEnd: boolean): boolean {
  const head = input.peek(0, HEAD_LENGTH);
  // Dragonfly's may have compressed blocks, which are expanded in a copy.
  if (!startsAsSnapshot(head) || head.includes(DRAGONFLY_FIELD)) return false;
  if (input.stream) input.stream.keptFrom = 0;
  try {
    const snapshot = RdbReader.open(input.seekingReader(), input.name, { update: () => {} });
    snapshot.next();
    const { rdbVersion, aux } = snapshot.facts;
    if (rdbVersion >= FIRST_VERSION_WITH_UPDATES || LOG_FIELDS.some((name) => aux.get(name) === '1')) return false;
  } catch (error) {
    if (error instanceof ToolError) return false;
    throw error;
  }
  if (!checksEnd) return true;
  if (input.stream) input.stream.keptFrom = Number.POSITIVE_INFINITY;
  return !hasCommands(input);
}

function beginsAsLog(head: Buffer): boolean {
  return /^(#.*\r*\n)*\*/.test(head.toString('latin1'));
}

/**
 * Whether a file begins as a snapshot or a log. Stricter than `recognise`, because it picks among files that the user
 * did not name.
 */
export function beginsAsServerFile(input: Input): boolean {
  return /^(REDIS\d{4}|VALKEY\d{3}|VCS.\W|(#TS:\d+\r*\n)?\*\d+\r*\n\$)/.test(input.peekText(0, 64));
}

/** Tells a file's format from its content. Undefined if it is none of these. */
export function recognise(input: Input): 'rdb' | 'aof' | 'manifest' | 'jsonl' | undefined {
  refuseMangled(input);
  const head = input.peek(0, HEAD_LENGTH);
  if (startsAsSnapshot(head)) return !input.stream && hasCommands(input) ? 'aof' : 'rdb';
  if (beginsAsLog(head)) return 'aof';
  const text = textHead(input, HEAD_LENGTH);
  // An empty JSONL export is one blank line. A file of zero bytes must not be taken for one.
  if (/^\s*(\{|\n$)/.test(text)) return 'jsonl';
  // An array of keys' records. What `--to json` writes is an array too, but of whole databases.
  if (/^\s*\[\s*\{\s*"(db|key|type|expireAt|value)"\s*:/.test(text)) return 'jsonl';
  if (looksLikeManifest(text)) return 'manifest';
  return head.toString('latin1').startsWith('#TS:') ? 'aof' : undefined;
}
