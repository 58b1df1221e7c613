import type { OutputConfiguration } from 'commander';
import { shownName } from '../../remote/url.js';
import { writeToStderr } from './stderr.js';
import { ClosedOutputError, stdout } from './stdout.js';

/** A URL among other words, without the punctuation after it. */
const URL_IN_TEXT = /[\w+-]+:\/\/\S*[^\s'.]/g;

/** Help and usage errors go the way of all other output, are quiet about a closed pipe, and show no password. */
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
  outputError: (text, write) => write(text.replace(URL_IN_TEXT, shownName)),
};
