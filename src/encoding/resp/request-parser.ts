import { parseInt64, ZERO } from '../../base/numbers/integers.js';
import { copyBytes, Slice } from '../../base/slice.js';
import { NO_BYTES, withWords, workBuffer } from '../../base/words.js';
import { CR, LF, MARKER } from './markers.js';
import { lineLength, lineValue, SHORT_LINE, shortLine } from './short-line.js';
import { splitWords } from './split-words.js';

/** The client broke the protocol, so nothing more that it sends can be understood. */
export class ProtocolError extends Error {}

/**
 * The client sent HTTP, as in a cross-protocol attack from a browser. Its body may contain commands, so it gets no
 * reply.
 */
export class HttpRequestError extends ProtocolError {}

export interface RequestLimits {
  /** The longest word. */
  readonly maxBulkLength: number;
  /** Until the client is authenticated, requests may be no larger than an AUTH or a HELLO. */
  readonly isAuthenticated: boolean;
}

const MAX_LINE_LENGTH = 64 * 1024;
const MAX_WORDS = 2 ** 23;
const MAX_UNAUTHENTICATED_WORDS = 10;
const MAX_UNAUTHENTICATED_BULK = 16 * 1024;
/** Requests of fewer words reuse their slices. */
const POOLED_WORDS = 32;
/** An idle parser lets go of a buffer larger than this. */
const MAX_IDLE_BUFFER = 256 * 1024;
const INCOMPLETE = Number.NEGATIVE_INFINITY;
const HTTP_LINE = /^(?:(?:GET|HEAD|PUT|DELETE|CONNECT|OPTIONS|TRACE|PATCH|PRI) \S+ HTTP\/\d|POST\b|Host:)/i;

/** Like `shortLine`, but it also checks the marker and bounds, and refuses leading zeros as a server does. */
function plainLine(bytes: Buffer, at: number, end: number, marker: number): number {
  return at + SHORT_LINE <= end && bytes[at] === marker && bytes[at + 1] !== ZERO ? shortLine(bytes, at) : 0;
}

/**
 * Cuts a client's byte stream into requests, RESP or inline. Words point into the bytes that it holds, so a request
 * that spans many chunks is parsed once. Give it all chunks through `feed`, or all through `feedCopy`.
 */
export class RequestParser {
  private bytes = NO_BYTES;
  private at = 0;
  private end = 0;
  /** The request in progress. */
  private words: Slice[] = [];
  private wordsExpected = 0;
  private wordsRead = 0;
  private bytesInWords = 0;
  /** The length of the word whose header has been read, or -1. */
  private bulkLength = -1;
  private pool: Slice[][] = [];

  constructor(private readonly limits: RequestLimits = { maxBulkLength: Infinity, isAuthenticated: true }) {}

  /** How many bytes it has of requests that `next` has not yet returned. */
  get buffered(): number {
    return this.end - this.at + this.bytesInWords;
  }

  /** Adds a chunk, which the parser retains and never overwrites. */
  feed(chunk: Buffer): void {
    if (this.at === this.end) {
      this.bytes = withWords(chunk);
      this.at = 0;
      this.end = chunk.length;
      return;
    }
    this.feedCopy(chunk, chunk.length);
  }

  /**
   * Adds the first `length` bytes of a borrowed chunk. Once `next` has returned undefined, this overwrites earlier
   * requests.
   */
  feedCopy(chunk: Buffer, length: number): void {
    if (this.end + length > this.bytes.length) this.moveToLargerBuffer(length);
    copyBytes(chunk, 0, length, this.bytes, this.end);
    this.end += length;
  }

  /** The next whole request, borrowed until the next call. Throws a ProtocolError. */
  next(): Slice[] | undefined {
    while (this.wordsExpected === 0) {
      if (this.at === this.end) return this.reset();
      const short = this.readShortRequest();
      if (short) return short;
      if (this.bytes[this.at] === MARKER.array) {
        if (!this.beginRequest()) return undefined;
        continue;
      }
      const words = this.readInline();
      if (words?.length !== 0) return words;
    }
    while (this.wordsRead < this.wordsExpected) if (!this.readWord()) return undefined;
    this.wordsExpected = 0;
    this.bytesInWords = 0;
    return this.words;
  }

  /** Resets the parser when all input is consumed, and releases any large buffer. */
  private reset(): undefined {
    this.at = this.end = 0;
    if (this.bytes.length <= MAX_IDLE_BUFFER && this.words.length < POOLED_WORDS) return;
    this.feed(NO_BYTES);
    this.words = [];
    this.pool = [];
  }

  /** A stated length is not trusted with an allocation: the buffer only ever doubles what has really arrived. */
  private moveToLargerBuffer(extra: number): void {
    const needed = this.end - this.at + extra;
    const isInLongWord = this.bulkLength > needed;
    const larger = workBuffer(isInLongWord ? Math.min(2 * needed, this.bulkLength + MAX_LINE_LENGTH) : 2 * needed);
    this.end = this.bytes.copy(larger, 0, this.at, this.end);
    this.at = 0;
    this.bytes = larger;
  }

  /**
   * Fast path for the usual request: complete, with a few arguments too short for any limit. Undefined means "use the
   * general parser".
   */
  private readShortRequest(): Slice[] | undefined {
    const { bytes, end } = this;
    const header = plainLine(bytes, this.at, end, MARKER.array);
    const count = lineValue(header);
    if (count > MAX_UNAUTHENTICATED_WORDS) return undefined;
    const words = this.pool[count];
    if (words === undefined) return undefined;
    let at = this.at + lineLength(header);
    for (let i = 0; i < count; i++) {
      const line = plainLine(bytes, at, end, MARKER.bulk);
      const start = at + lineLength(line);
      at = start + lineValue(line) + 2;
      if (line === 0 || at > end) return undefined;
      words[i].point(bytes, start, at - 2);
    }
    this.at = at;
    return words;
  }

  private beginRequest(): boolean {
    const count = this.readNumberLine(MARKER.array, 'too big mbulk count string');
    if (count === INCOMPLETE) return false;
    if (!(count <= MAX_WORDS)) throw new ProtocolError('invalid multibulk length');
    if (count > MAX_UNAUTHENTICATED_WORDS && !this.limits.isAuthenticated) {
      throw new ProtocolError('unauthenticated multibulk length');
    }
    if (count <= 0) return true;
    this.wordsExpected = count;
    this.wordsRead = 0;
    if (count < POOLED_WORDS) this.pool[count] ??= [];
    this.words = count < POOLED_WORDS ? this.pool[count] : [];
    return true;
  }

  private readWord(): boolean {
    if (this.bulkLength < 0 && !this.readBulkHeader()) return false;
    const { at, bulkLength, words } = this;
    if (at + bulkLength + 2 > this.end) return false;
    if (this.wordsRead === words.length) words.push(new Slice());
    words[this.wordsRead++].point(this.bytes, at, at + bulkLength);
    this.at = at + bulkLength + 2;
    this.bytesInWords += bulkLength;
    this.bulkLength = -1;
    return true;
  }

  private readBulkHeader(): boolean {
    const start = this.at;
    const length = this.readNumberLine(MARKER.bulk, 'too big bulk count string');
    if (length === INCOMPLETE) return false;
    const marker = this.bytes[start];
    if (marker !== MARKER.bulk) throw new ProtocolError(`expected '$', got '${String.fromCharCode(marker)}'`);
    if (!(length >= 0 && length <= this.limits.maxBulkLength)) throw new ProtocolError('invalid bulk length');
    if (length > MAX_UNAUTHENTICATED_BULK && !this.limits.isAuthenticated) {
      throw new ProtocolError('unauthenticated bulk length');
    }
    this.bulkLength = length;
    return true;
  }

  /** The integer after a line's marker: NaN if it is none, or INCOMPLETE. */
  private readNumberLine(marker: number, tooLong: string): number {
    const line = plainLine(this.bytes, this.at, this.end, marker);
    if (line === 0) return this.readAnyNumberLine(tooLong);
    this.at += lineLength(line);
    return lineValue(line);
  }

  private readAnyNumberLine(tooLong: string): number {
    const { bytes, at, end } = this;
    let lineEnd = at;
    while (lineEnd < end && bytes[lineEnd] !== CR) lineEnd++;
    if (lineEnd + 2 > end) {
      if (end - at > MAX_LINE_LENGTH) throw new ProtocolError(tooLong);
      return INCOMPLETE;
    }
    this.at = lineEnd + 2;
    const value = lineEnd > at ? parseInt64(bytes, at + 1, lineEnd) : undefined;
    return typeof value === 'number' ? value : Number(value);
  }

  private readInline(): Slice[] | undefined {
    const unread = this.bytes.subarray(this.at, this.end);
    const length = unread.indexOf(LF);
    if ((length < 0 ? unread.length : length) > MAX_LINE_LENGTH) throw new ProtocolError('too big inline request');
    if (length < 0) return undefined;
    this.at += length + 1;
    if (HTTP_LINE.test(unread.toString('latin1', 0, length))) throw new HttpRequestError();
    const words = splitWords(unread.subarray(0, length));
    if (!words) throw new ProtocolError('unbalanced quotes in request');
    return words.map((word) => Slice.of(word));
  }
}
