import { randomBytes } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { Bucket } from '../../src/io/bucket/bucket.js';
import { parseBucketUrl, shownUrl } from '../../src/io/bucket/names.js';
import { partSize, Upload } from '../../src/io/bucket/upload.js';
import { hasMinio, useMinio } from '../support/minio.js';

const minio = useMinio();
const bytes = (text) => Buffer.from(text);

test('a key is taken as it is typed', () => {
  expect(parseBucketUrl('s3://b/a b/%41?x@y')).toEqual({ bucket: 'b', key: 'a b/%41?x@y' });
  expect(parseBucketUrl('s3://b')).toEqual({ bucket: 'b', key: '' });
});

test.each([
  ['s3://id:se/cret@bucket/key', 's3://...'],
  ['https://user:secret@host:8443/a/b.rdb?X-Amz-Signature=secret#secret', 'https://host:8443/a/b.rdb'],
  ['https://user:se/cret@host/a', 'https://...'],
])('%s is shown as %s', (url, shown) => {
  expect(shownUrl(url)).toBe(shown);
});

test("the parts of an upload keep to S3's limits, and hold over 1.6 TiB", () => {
  const sizes = Array.from({ length: 10_000 }, (_, index) => partSize(index));
  expect(sizes.every((size) => size >= 5 * 2 ** 20 && size <= 5 * 2 ** 30)).toBe(true);
  expect(sizes.reduce((total, size) => total + size)).toBeGreaterThan(1.6 * 2 ** 40);
});

describe.runIf(hasMinio)('a bucket', () => {
  test('holds what is put, until it is deleted', async () => {
    const bucket = await minio.newBucket();
    const etag = await bucket.put('a/b c', bytes('one'));
    expect(await bucket.get('a/b c')).toMatchObject({ content: bytes('one'), etag, size: 3 });
    expect(await bucket.head('a/b c')).toMatchObject({ etag, size: 3 });
    await bucket.delete('a/b c');
    expect([await bucket.get('a/b c'), await bucket.head('a/b c')]).toEqual([undefined, undefined]);
  });

  test('refuses a write whose condition does not hold', async () => {
    const bucket = await minio.newBucket();
    const first = await bucket.put('k', bytes('one'), { ifAbsent: true });
    await expect(bucket.put('k', bytes('two'), { ifAbsent: true })).rejects.toMatchObject({ code: 'conflict' });
    await bucket.put('k', bytes('three'), { ifMatch: first });
    await expect(bucket.put('k', bytes('four'), { ifMatch: first })).rejects.toMatchObject({ code: 'conflict' });
    expect((await bucket.get('k')).content).toEqual(bytes('three'));
  });

  test('shows a multipart upload only once it is complete, and not over a newcomer', async () => {
    const bucket = await minio.newBucket();
    const content = randomBytes(partSize(0) + 1000);
    const [winner, loser] = [new Upload(bucket, 'k'), new Upload(bucket, 'k')];
    await winner.write(content);
    await loser.write(Buffer.alloc(content.length));
    await winner.end();
    expect(await bucket.keys()).toEqual([]);
    await winner.complete({ ifAbsent: true });
    await expect(loser.complete({ ifAbsent: true })).rejects.toMatchObject({ code: 'conflict' });
    await loser.abort();
    expect((await bucket.get('k')).content.equals(content)).toBe(true);
    expect(await bucket.unfinishedUploads()).toBe(0);
  });

  test('that does not exist, or is down, says so', async () => {
    const absent = await Bucket.open('absent', { retries: 1 });
    await expect(absent.get('k')).rejects.toMatchObject({
      code: 'refused',
      message: expect.stringMatching(/NoSuchBucket/),
    });
    await minio.stop();
    await expect(absent.get('k')).rejects.toMatchObject({ code: 'unavailable', place: { file: 's3://absent/k' } });
    await minio.start();
    absent.close();
  });
});
