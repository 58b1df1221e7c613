import { ToolError } from '../../base/errors.js';
import { networkError, RefusedError, UnavailableError } from '../../remote/remote-error.js';
import { ConflictError, MissingError, WRITTEN_MEANWHILE } from './transfer.js';

interface SdkError extends NodeJS.ErrnoException {
  $metadata?: { httpStatusCode?: number; clockSkewCorrected?: boolean };
}

const CREDENTIALS_HINT = 'Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE.';
const ENDPOINT_HINT = 'Check AWS_ENDPOINT_URL and AWS_REGION.';
const CERTIFICATE_HINT = 'Check AWS_ENDPOINT_URL. Name a private authority in NODE_EXTRA_CA_CERTS.';

/** S3's error codes that a repeated request may not meet again, though their status says otherwise. */
const TRANSIENT_CODES = [
  'BadDigest',
  'IncompleteBody',
  'InternalError',
  'OperationAborted',
  'RequestTimeout',
  'SlowDown',
  'XAmzContentChecksumMismatch',
  'XAmzContentSHA256Mismatch',
];
const HINTS: Readonly<Record<string, string>> = {
  AccessDenied: "Check the bucket's name, and that these credentials have that permission for it.",
  AuthorizationHeaderMalformed: ENDPOINT_HINT,
  ExpiredToken: 'Renew the credentials.',
  InvalidAccessKeyId:
    'Check AWS_ACCESS_KEY_ID or AWS_PROFILE, and that AWS_ENDPOINT_URL names the service that issued the key.',
  InvalidObjectState: 'Restore it from its archive storage class first.',
  NoSuchBucket: "Check the bucket's name, and AWS_ENDPOINT_URL. redis-tool does not create buckets.",
  PermanentRedirect: ENDPOINT_HINT,
  SignatureDoesNotMatch: 'Check AWS_SECRET_ACCESS_KEY, or the secret key in the profile.',
};

export const isTransientStatus = (status: number): boolean =>
  status === 408 || status === 429 || (status >= 500 && status !== 501);

function unanswered(error: SdkError): ToolError {
  if (/^(Credentials|Token)ProviderError$/.test(error.name)) {
    return new RefusedError('there are no usable credentials for the bucket', { hint: CREDENTIALS_HINT });
  }
  const isTimeout = error.name === 'TimeoutError' && error.code === undefined;
  const explained = networkError('cannot reach the storage service', isTimeout ? { code: 'ETIMEDOUT' } : error);
  explained.hint =
    explained instanceof RefusedError ? CERTIFICATE_HINT : `${explained.hint ?? ''} ${ENDPOINT_HINT}`.trim();
  // Without a code, it is the SDK that objects, to its settings.
  const isNetwork = isTimeout || (error.code !== undefined && error.code !== 'ERR_INVALID_URL');
  return isNetwork ? explained : new RefusedError(explained.message, { hint: explained.hint });
}

/**
 * Explains an error of the SDK's. That is not attached as a cause, since it holds the signed request. `action` is a
 * verb, such as `read`.
 */
export function bucketError(cause: unknown, action: string): ToolError {
  if (cause instanceof ToolError) return cause;
  const error = cause as SdkError;
  const { httpStatusCode: status, clockSkewCorrected } = error.$metadata ?? {};
  if (status === undefined) return unanswered(error);
  // The answer to a HEAD has no body, and so no code.
  const code = /^(Unknown|\d+$|(Syntax)?Error$)/.test(error.name) ? undefined : error.name;
  if (status === 412 || code === 'ConditionalRequestConflict') return new ConflictError(WRITTEN_MEANWHILE);
  if (code === 'NoSuchUpload')
    return new MissingError('its upload was aborted from elsewhere, perhaps by a lifecycle rule');
  if (status === 404 && code !== 'NoSuchBucket')
    return new MissingError(`cannot ${action} it: there is no such object`);
  const reason = code ? `${error.message.replace(/\.$/, '')} (${code})` : `status ${status}`;
  const isTransient = isTransientStatus(status) || clockSkewCorrected || TRANSIENT_CODES.includes(error.name);
  const hint = HINTS[error.name] ?? (status === 403 ? HINTS.AccessDenied : undefined);
  const message = `the storage service ${isTransient ? 'fails' : 'refuses'} to ${action} it: ${reason}`;
  return new (isTransient ? UnavailableError : RefusedError)(message, { hint });
}
