import { getSystemErrorMap } from 'node:util';
import { ToolError } from '../base/errors.js';

/** A server cannot be reached, or cannot serve requests at present. Trying again may help. */
export class UnavailableError extends ToolError {
  override readonly code = 'unavailable';
}

/** A server refuses a request, or its certificate is not trusted. Trying again will not help. */
export class RefusedError extends ToolError {
  override readonly code = 'refused';
}

/** Undefined in place of an UnavailableError, for work that will be tried again anyway. */
export function unlessUnavailable<T>(work: Promise<T>): Promise<T | undefined> {
  return work.catch((error) => (error instanceof UnavailableError ? undefined : Promise.reject(error)));
}

const TRANSIENT_REPLY = /^(LOADING|BUSY|NOMASTERLINK|MASTERDOWN|CLUSTERDOWN|TRYAGAIN)\b|max number of clients/;
const PASSWORD_HINT = 'Give the password in REDISCLI_AUTH, VALKEYCLI_AUTH or the URL, and an ACL user with --user.';
const REPLY_HINTS: readonly (readonly [RegExp, string])[] = [
  [/^NOAUTH/, PASSWORD_HINT],
  [
    /^WRONGPASS|invalid password/,
    'Check the user (--user) and the password. A password in the URL overrules REDISCLI_AUTH and VALKEYCLI_AUTH.',
  ],
  [/^READONLY/, 'Name the primary, or a redis+sentinel:// URL. `redis-tool serve` takes writes only with --writable.'],
  [/^OOM/, "Raise the server's maxmemory, or free some memory there."],
  [
    /^(LOADING|BUSY|NOMASTERLINK|MASTERDOWN|CLUSTERDOWN|TRYAGAIN)\b/,
    'Try again once that is over, or wait longer with --retries.',
  ],
  [/cluster support disabled/, 'This server is not in a cluster. Use a redis:// URL.'],
  [/unknown command .SENTINEL/, "This is no Sentinel. Give a Sentinel's port, usually 26379, or use a redis:// URL."],
];
const TLS_HINTS: readonly (readonly [RegExp, string])[] = [
  [/ALERT_(CERTIFICATE|UNKNOWN_CA|BAD_CERT|HANDSHAKE)/, 'Give a client certificate with --tls-cert and --tls-key.'],
  [/ALTNAME/, 'Name the host as its certificate does, or give that name with --tls-servername.'],
  [/WRONG_VERSION_NUMBER/, 'That port does not speak TLS. Name the one that does, or leave the s out of the scheme.'],
  [/^ERR_(O?SSL|TLS)/, 'Check that the port speaks TLS, and the files of --tls-cert and --tls-key.'],
  [/CERT|UNABLE_TO_VERIFY/, 'Name the authority that signed its certificate with --tls-ca.'],
];

const NETWORK_HINTS: Readonly<Record<string, string>> = {
  ECONNREFUSED: 'Check that the server is running, and listens at that address.',
  ENOTFOUND: "Check the host's name.",
  EAI_AGAIN: "Check the host's name, and that this machine can look names up.",
};

const hintIn = (hints: typeof TLS_HINTS, text: string): string | undefined =>
  hints.find(([pattern]) => pattern.test(text))?.[1];

/** An error reply without the arguments that it may quote, which can be a password. */
export function withoutArguments(reply: string): string {
  return reply.replace(/,? with args beginning with.*/s, '');
}

/** Whether a reply says that the command is renamed, disabled or denied to this user. */
export function forbidsCommand(reply: string): boolean {
  return /^NOPERM.*command|unknown command|not allowed|not supported|unsupported|disabled/i.test(reply);
}

export function replyError(server: string, command: string, reply: string, hint?: string): ToolError {
  const Kind = TRANSIENT_REPLY.test(reply) ? UnavailableError : RefusedError;
  const aclHint = reply.startsWith('NOPERM')
    ? 'Allow it with ACL SETUSER, or log in as another user with --user.'
    : undefined;
  return new Kind(`${server} refuses ${command}: ${reply}`, { hint: hintIn(REPLY_HINTS, reply) ?? hint ?? aclHint });
}

/**
 * Explains why a connection failed or ended. `cause` is not attached, since ioredis's errors contain their commands,
 * and so perhaps a password.
 */
export function networkError(what: string, cause: unknown, hint?: string): ToolError {
  const first = cause instanceof AggregateError ? cause.errors[0] : cause;
  const { code = '', errno = 0, message, reason } = (first ?? {}) as NodeJS.ErrnoException & { reason?: string };
  const tlsHint = hintIn(TLS_HINTS, code);
  if (tlsHint) return new RefusedError(`${what}: TLS failed: ${reason ?? message}`, { hint: tlsHint });
  if (code === 'ETIMEDOUT') {
    return new UnavailableError(`${what}: it did not answer in time`, {
      hint: hint ?? 'Check the address and any firewall, or wait longer with --timeout.',
    });
  }
  if (message?.startsWith('Protocol error'))
    return new RefusedError(`${what}: it does not speak Redis`, { hint: `Check the port. ${hint ?? ''}`.trim() });
  const text = getSystemErrorMap().get(errno)?.[1] ?? message ?? 'it closed the connection';
  return new UnavailableError(`${what}: ${text}`, { hint: NETWORK_HINTS[code] ?? hint });
}
