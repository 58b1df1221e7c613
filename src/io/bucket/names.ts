// The names of objects: s3://bucket/key, and https:// links. This file loads no client, so any job may import it.
import { join } from 'node:path';
import { UsageError } from '../../base/errors.js';

export interface ObjectName {
  bucket: string;
  /** Empty, or with a final `/`, it can only name a directory. */
  key: string;
}

const BUCKET_URL = /^s3:\/\/([\w.-]{1,255})(?:\/(.*))?$/is;
const MAX_KEY_BYTES = 1024;

export const isBucketUrl = (name: string): boolean => /^s3:\/\//i.test(name);
export const isWebUrl = (name: string): boolean => /^https?:\/\//i.test(name);
export const isObjectUrl = (name: string): boolean => isBucketUrl(name) || isWebUrl(name);

export const bucketUrl = ({ bucket, key }: ObjectName): string => `s3://${bucket}/${key}`;

/** As in the AWS command line, the key is taken as it is typed: it has no escapes and no query. */
export function parseBucketUrl(name: string): ObjectName {
  const [, bucket, key = ''] = BUCKET_URL.exec(name) ?? [];
  if (!bucket) {
    throw new UsageError('this is not the name of an object in a bucket', {
      file: shownUrl(name),
      hint: 'Write s3://BUCKET/KEY. Credentials go in AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or in a profile.',
    });
  }
  if (Buffer.byteLength(key) > MAX_KEY_BYTES) {
    throw new UsageError(`the key of an object has at most ${MAX_KEY_BYTES} bytes`, { file: name });
  }
  return { bucket, key };
}

/** The prefix of the keys in the directory that `key` names. */
export const directoryPrefix = (key: string): string => (key === '' || key.endsWith('/') ? key : `${key}/`);

/** A URL as it may be shown: without credentials, and without the query, which holds a presigned link's signature. */
export function shownUrl(url: string): string {
  if (BUCKET_URL.test(url)) return url;
  if (isBucketUrl(url) || !URL.canParse(url)) return `${url.split(':')[0]}://...`;
  const { origin, pathname } = new URL(url);
  return origin + pathname;
}

/** Like `path.join`, which would fold the two slashes of a URL into one. */
export function joinUrl(directory: string, name: string): string {
  return `${directory.replace(/\/$/, '')}/${name}`;
}

/** The name of a file in a directory, on a disk or in a bucket. */
export function joinPath(directory: string, name: string): string {
  return isBucketUrl(directory) ? joinUrl(directory, name) : join(directory, name);
}
