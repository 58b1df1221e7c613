import { test } from 'vitest';
import { expectTranscript } from '../support/differential.js';

test('an unknown command is quoted back', () =>
  expectTranscript([['NOPE a "b c"', { error: "ERR unknown command 'NOPE', with args beginning with: 'a' 'b c' " }]]));
