import type { OutputConfiguration } from 'commander';
import { sourceName } from '../../pipeline/open-source.js';
import { writeToStderr } from './stderr.js';
import { ClosedOutputError, stdout } from './stdout.js';

/** A URL among other words, without the punctuation after it. */
const URL_IN_TEXT = /[\w+-]+:\/\/\S*[^\s'.]/g;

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
  outputError: (text, write) => write(text.replace(URL_IN_TEXT, sourceName)),
};
