import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { digest, verify } from '../../src/index.js';
import { copyOfFixture, EXPECTED, fixture, logBytes, logFile, scratchFile } from '../support/files.js';

const utf16 = (text) => Buffer.from(text, 'utf16le');

/** Each way to save a text, and whether a server takes a manifest that is saved so. */
const SAVED_AS = [
  ['CRLF', (text) => text.replaceAll('\n', '\r\n'), true],
  ['comments', (text) => `# by hand\n${text}`, true],
  ['CR alone', (text) => text.replaceAll('\n', '\r'), false],
  ['a byte-order mark', (text) => `\ufeff${text}`, false],
  ['UTF-16', (text) => utf16(`\ufeff${text}`), false],
  ['UTF-16 without a mark', utf16, false],
  ['big-endian UTF-16', (text) => utf16(`\ufeff${text}`).swap16(), false],
  ['blank lines', (text) => `\n${text.replaceAll('\n', '\n \n')}`, false],
  ['no final line end', (text) => text.trimEnd(), false],
  ['upper case', (text) => text.replace(/^\w+|type \w/gm, (word) => word.toUpperCase()), false],
];

async function digestWithWarnings(path) {
  const warnings = [];
  return { digest: await digest(path, { onWarning: (warning) => warnings.push(warning) }), warnings };
}

test.each(SAVED_AS)('a manifest with %s is read, and verify answers as a server does', async (_, save, loads) => {
  const directory = copyOfFixture('shop/appendonlydir');
  const manifest = join(directory, 'appendonly.aof.manifest');
  writeFileSync(manifest, save(readFileSync(manifest, 'utf8')));
  expect(await digest(directory)).toBe(EXPECTED['shop/appendonlydir'].digest);
  const { problem } = await verify(directory);
  expect(problem?.message.split(',')[0]).toBe(loads ? undefined : 'a server refuses the manifest');
});

describe('typed commands', () => {
  const LINES = ['rpush list a "b c"', 'set \'é\' "\\x00\\n"', 'select 2', 'multi', 'rpush list #d', 'exec'];

  test.each(SAVED_AS)('with %s give the data that their log gives', async (_, save) => {
    const path = scratchFile(save(`${LINES.join('\n')}\n`));
    expect(await digestWithWarnings(path)).toEqual({ digest: await digest(logFile(...LINES)), warnings: [] });
  });

  test('may have a word of many megabytes', async () => {
    const value = `${'a'.repeat(12_000_000)}\\n`;
    const log = logFile(['SET', 'k', value.replaceAll('\\n', '\n')]);
    expect(await digest(scratchFile(`SET k "${value}"\n`))).toBe(await digest(log));
  });

  test('are refused, by line, for bad quoting', async () => {
    await expect(digest(scratchFile('SET a 1\n\nSET b "2\n'))).rejects.toMatchObject({ place: { line: 3 } });
  });

  test('keep bytes that are not UTF-8, with a warning', async () => {
    expect(await digestWithWarnings(scratchFile(Buffer.from('SET a \xe9\n', 'latin1')))).toEqual({
      digest: await digest(logFile('SET a "\\xe9"')),
      warnings: [expect.stringContaining('line 1 is not UTF-8')],
    });
  });
});

test('one part of a multi-part log is read, with a warning', async () => {
  const { warnings } = await digestWithWarnings(fixture('shop/appendonlydir/appendonly.aof.1.incr.aof'));
  expect(warnings).toEqual([expect.stringContaining('one part of a multi-part log')]);
});

describe('what is not a Redis file', () => {
  const snapshot = readFileSync(fixture('shop/before.rdb'));
  const withCrlf = (bytes) => Buffer.from(bytes.toString('latin1').replaceAll('\n', '\r\n'), 'latin1');
  const noise = Buffer.concat(
    [...'abcdefghijklmnopqrstuvwxyz'].map((seed) => createHash('sha512').update(seed).digest()),
  );

  test.each([
    ['the file is empty', ''],
    ['nothing but zero bytes', Buffer.alloc(9000)],
    ["storage service's XML error (NoSuchKey)", '<?xml version="1.0"?>\n<Error><Code>NoSuchKey</Code></Error>'],
    ['a web page', '<!DOCTYPE html>\n<html>Sign in</html>'],
    ['a Git LFS pointer', 'version https://git-lfs.github.com/spec/v1\noid sha256:4d7a\nsize 1093\n'],
    ['an encrypted file', Buffer.concat([Buffer.from('Salted__'), noise])],
    ['an encrypted file', '-----BEGIN PGP MESSAGE-----\n\nhQEMA\n'],
    ['encrypted data', noise],
    ['base64 text', snapshot.toString('base64').replace(/.{76}/g, '$&\n')],
    ['a snapshot whose line ends were converted', withCrlf(snapshot)],
    ['a snapshot that was re-encoded', snapshot.toString('utf8')],
    ['a snapshot that was re-encoded', utf16(`\ufeff${snapshot.toString('latin1')}`)],
    ['a log that was saved as text', utf16(`\ufeff${logBytes('SET a 1')}`)],
    ['an error message from a server', 'NOAUTH Authentication required.\n'],
    ['one JSON document', '[{"a":"1"}]'],
    ["a cluster's nodes.conf", `${'a'.repeat(40)} 127.0.0.1:7000@17000 myself,master - 0 0 1 connected\n`],
    ["a server's configuration", '# Redis\nsave 900 1\nport 6379\n'],
    ['packed with xz', Buffer.from('fd377a585a000004', 'hex')],
    ['not a Redis snapshot', 'name,price\ntea,3\n'],
  ])('is told by what it looks like: %s', async (message, content) => {
    await expect(digest(scratchFile(content))).rejects.toThrow(message);
  });

  test('is suspected of converted line ends when it is too old to show that at once', async () => {
    const path = scratchFile(withCrlf(readFileSync(fixture('redis-2.6/dump.rdb'))));
    expect((await verify(path)).problem?.hint).toContain('line ends may have been converted');
  });
});
