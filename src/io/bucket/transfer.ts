// What transfers from buckets and from links have in common: their options, retries, and resuming a download.
import { DamageError, locate, ToolError } from '../../base/errors.js';
import type { ConnectionOptions } from '../../remote/options.js';
import { networkError, UnavailableError } from '../../remote/remote-error.js';
import { backOff, retrying } from '../../remote/retry.js';

export type TransferOptions = Pick<ConnectionOptions, 'timeout' | 'retries' | 'tlsCa'>;

export interface ObjectFacts {
  /** Changes whenever the content does. Empty if a web server states none. */
  etag: string;
  size: number;
  /** Unix milliseconds. */
  modifiedAt: number;
}

/** The answer to a GET. */
export interface ObjectResponse extends Omit<ObjectFacts, 'size'> {
  /** Of the whole object. A web server need not state it. */
  size: number | undefined;
  /** The offset of the body in the object. It is 0 where a server ignores the range that was asked for. */
  start: number;
  body: AsyncIterable<Buffer> & { destroy(): void };
}

/** Makes one attempt to get an object from an offset on. */
export type Get = (offset: number) => Promise<ObjectResponse>;

/** There is no such object. */
export class MissingError extends ToolError {}

/** A conditional write was refused: the object exists, or is no longer the one that was read. */
export class ConflictError extends ToolError {
  override readonly code = 'conflict';
}

export const WRITTEN_MEANWHILE = 'another process wrote this object meanwhile';

/** An object of up to this size is uploaded in one request. */
export const FIRST_PART_SIZE = 8 * 2 ** 20;

/** With the pauses of `backOff`, these outlast about six seconds of failures. */
const DEFAULT_RETRIES = 6;
const DEFAULT_TIMEOUT_SECONDS = 30;

export const timeoutOf = ({ timeout = DEFAULT_TIMEOUT_SECONDS }: TransferOptions): number => timeout * 1000;

/** Runs `attempt`, retries it after an UnavailableError, and names `file` in its error. */
export function withRetries<T>(file: string, options: TransferOptions, attempt: () => Promise<T>): Promise<T> {
  return retrying(options.retries ?? DEFAULT_RETRIES, attempt).catch((error) =>
    Promise.reject(locate(error, { file })),
  );
}

/** The `start` and `size` of a response, from its Content-Range and Content-Length. */
export function extentOf(range = '', length?: number): Pick<ObjectResponse, 'start' | 'size'> {
  const [, start, size] = /^bytes (\d+)-\d+\/(\d+|\*)$/.exec(range) ?? [];
  if (start === undefined) return { start: 0, size: length };
  return { start: Number(start), size: size === '*' ? undefined : Number(size) };
}

/** Throws unless two responses are certainly of the same content. */
export function requireSame(first: Omit<ObjectResponse, 'body' | 'start'>, later: ObjectResponse, file: string): void {
  if (first.etag !== '' && later.etag === first.etag && later.size === first.size) return;
  later.body.destroy();
  const problem = first.etag
    ? 'it was replaced while it was being read'
    : 'its download cannot be resumed, since the server does not say whether it has changed';
  throw new ToolError(problem, { file, hint: 'Try again.' });
}

/** The content of the object that `first` began to send. A download that breaks is resumed where it stopped. */
export async function* resumedContent(
  first: ObjectResponse,
  get: Get,
  file: string,
  options: TransferOptions,
): AsyncGenerator<Buffer> {
  const { size } = first;
  let offset = 0;
  for (let response = first, failures = 0; ; failures++) {
    let cause: unknown;
    let position = response.start;
    try {
      if (position > offset)
        throw new DamageError('the server sent another part of it than was asked for', {
          file,
          hint: 'Download it with another tool, and name the file.',
        });
      for await (const chunk of response.body) {
        position += chunk.length;
        if (position <= offset) continue;
        const fresh = chunk.subarray(chunk.length - (position - offset));
        offset = position;
        failures = 0;
        yield fresh;
      }
      if (offset === (size ?? offset)) return;
    } catch (error) {
      if (error instanceof ToolError) throw error;
      // The SDK compares a whole object with the checksum that it was stored with.
      if (/^Checksum mismatch/.test((error as Error).message)) {
        throw new DamageError('its content does not match the checksum that it was stored with', { file });
      }
      if (offset === size) return;
      cause = error;
    } finally {
      response.body.destroy();
    }
    if (failures >= (options.retries ?? DEFAULT_RETRIES)) {
      const { message, hint } = networkError(`its download broke off after ${offset} bytes`, cause);
      throw new UnavailableError(message, { file, hint });
    }
    await backOff(failures);
    response = await withRetries(file, options, () => get(offset));
    requireSame(first, response, file);
  }
}
