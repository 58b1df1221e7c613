import type { OutputConfiguration } from 'commander';
import { sourceName } from '../../pipeline/open-source.js';
import { writeToStderr } from './stderr.js';
import { ClosedOutputError, stdout } from './stdout.js';

/** A URL among other words, without the punctuation after it. */
const URL_IN_TEXT = /[\w+-]+:\/\/\S*[^\s'.]/g;

/** What takes the place of redis-cli's flags, which people type by habit. */
const IN_PLACE_OF: readonly (readonly [flags: readonly string[], advice: string])[] = [
  [['-n'], 'Choose databases with --db.'],
  [['-a', '--pass', '--askpass'], 'Give the password in REDISCLI_AUTH or in the URL.'],
  [['-p', '-u', '--host', '--port'], 'Name a server by its URL, such as redis://HOST:PORT.'],
  [['-s'], 'Name a socket by its URL, unix:///PATH.'],
  [['-c'], 'Name a cluster by its URL, redis+cluster://HOST:PORT.'],
  [['--tls'], 'A rediss:// URL turns TLS on.'],
  [['--cacert'], 'That is --tls-ca here.'],
  [['--cert'], 'That is --tls-cert here.'],
  [['--sni'], 'That is --tls-servername here.'],
  [['--pattern'], 'Choose keys with --match.'],
];

function withAdvice(message: string): string {
  const [line, flag] = /^error: unknown option '([\w-]+)'\n/.exec(message) ?? [];
  const [, advice] = IN_PLACE_OF.find(([flags]) => flags.includes(flag ?? '')) ?? [];
  return advice ? `${line}${advice}\n` : message;
}

/**
 * Routes Commander's help and usage errors through our streams. It ignores a closed pipe, and hides passwords in URLs.
 */
export const USAGE_OUTPUT: OutputConfiguration = {
  writeOut(text): void {
    try {
      stdout.utf8(text);
      stdout.flush();
    } catch (error) {
      if (!(error instanceof ClosedOutputError)) throw error;
    }
  },
  writeErr: writeToStderr,
  outputError: (text, write) => write(withAdvice(text.replace(URL_IN_TEXT, sourceName))),
};
