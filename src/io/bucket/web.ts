// Downloads from a web server. Only GET is used, since a presigned link is signed for that one method.
import { readFileSync } from 'node:fs';
import { get as getPlain, type IncomingMessage } from 'node:http';
import { get as getSecure } from 'node:https';
import { type ToolError, UsageError } from '../../base/errors.js';
import { networkError, RefusedError, UnavailableError } from '../../remote/remote-error.js';
import { withFileErrors } from '../file-error.js';
import { isTransientStatus } from './bucket-error.js';
import { isWebUrl, shownUrl } from './names.js';
import { extentOf, type Get, MissingError, type TransferOptions, timeoutOf } from './transfer.js';

const MAX_REDIRECTS = 10;
const REDIRECTS = [301, 302, 303, 307, 308];

function request(url: URL, offset: number, timeout: number, ca: Buffer | undefined): Promise<IncomingMessage> {
  const headers = { 'accept-encoding': 'identity', ...(offset > 0 && { range: `bytes=${offset}-` }) };
  return new Promise((resolve, reject) => {
    const sent = (url.protocol === 'https:' ? getSecure : getPlain)(
      url,
      { headers, timeout, ca, agent: false },
      resolve,
    );
    sent.on('timeout', () => sent.destroy(Object.assign(new Error(), { code: 'ETIMEDOUT' })));
    sent.on('error', (error) => reject(networkError(`cannot reach ${url.host}`, error)));
  });
}

/** The body is not quoted: that of a storage service repeats the signature. */
function statusError({ statusCode: status = 0, statusMessage }: IncomingMessage): ToolError {
  const message = `the server answers ${status} ${statusMessage}`.trim();
  if (status === 404) return new MissingError(message, { hint: 'Check the link.' });
  if (isTransientStatus(status)) return new UnavailableError(message, { hint: 'Try again later, or raise --retries.' });
  const isDenied = status === 401 || status === 403;
  const hint = 'A presigned link may have expired. Put it in quotes, or the shell cuts it at the first &.';
  return new RefusedError(message, { hint: isDenied ? hint : undefined });
}

function redirected(from: URL, location: string): URL {
  const to = URL.canParse(location, from.href) ? new URL(location, from) : undefined;
  if (to && (to.protocol === 'https:' || (isWebUrl(to.href) && from.protocol === 'http:'))) return to;
  throw new RefusedError('the server redirects to an address that is not https', {
    hint: 'If you trust that address, download the file with another tool.',
  });
}

export function webGetter(link: string, options: TransferOptions): Get {
  if (!URL.canParse(link))
    throw new UsageError('this is not a valid link', {
      file: shownUrl(link),
      hint: 'Write https://HOST/PATH, in quotes if it has a ? or an &.',
    });
  const { tlsCa } = options;
  const ca = tlsCa === undefined ? undefined : withFileErrors('read', tlsCa, () => readFileSync(tlsCa));
  return async (offset) => {
    for (let url = new URL(link), redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
      const body = await request(url, offset, timeoutOf(options), ca);
      const { statusCode: status = 0, headers } = body;
      if (status === 200 || status === 206) {
        const { 'content-length': length, 'last-modified': modified = '' } = headers;
        const extent = extentOf(status === 206 ? headers['content-range'] : '', length ? Number(length) : undefined);
        return { ...extent, etag: headers.etag ?? modified, modifiedAt: Date.parse(modified) || Date.now(), body };
      }
      body.destroy();
      if (!REDIRECTS.includes(status) || !headers.location) throw statusError(body);
      url = redirected(url, headers.location);
    }
    throw new RefusedError(`the server redirects more than ${MAX_REDIRECTS} times`, {
      hint: 'It may want a login. Use a direct or a presigned link.',
    });
  };
}
