// Commands as typed into redis-cli, one on a line. They are read as the log that they would make.
import { isUtf8 } from 'node:buffer';
import { DamageError, UnsupportedError, type Warn } from '../../base/errors.js';
import { Slice } from '../../base/slice.js';
import { createEngine } from '../../commands/create-engine.js';
import { ByteWriter } from '../../cursors/byte-writer.js';
import { writeCommand } from '../../encoding/resp/command-writer.js';
import { splitWords } from '../../encoding/resp/split-words.js';
import { decodedFrom, type Input, TYPED_COMMANDS } from '../../io/input/input.js';
import { spoolStream } from '../../io/input/spool.js';
import { LineReader, textHead } from '../../io/input/text-input.js';
import { withRoomFor } from '../../runtime/columns.js';

const HEAD_LENGTH = 2 ** 16;
const MAX_LINE = 2 ** 28;
const CHUNK_SIZE = 2 ** 18;
const COMMENT = /^\s*#/;
/** Commands that may begin a file although the engine's table lacks them, because the log reader handles them. */
const FRAMING_COMMANDS = ['multi', 'ping'];

export function beginsWithTypedCommand(input: Input): boolean {
  const lines = textHead(input, HEAD_LENGTH).split(/[\r\n]/);
  const line = lines.find((candidate) => candidate.trim() !== '' && !COMMENT.test(candidate)) ?? '';
  const words = line.trim().toLowerCase().replace(/["']/g, '').split(/\s+/, 2);
  if (FRAMING_COMMANDS.includes(words[0])) return true;
  return createEngine().commands.find(words.map((word) => Slice.of(Buffer.from(word)))) !== undefined;
}

/**
 * Splits a line into the words of its commands, which may be none. A lone CR ends a line too: taken as a space, it
 * would join many commands into one.
 */
function commandsOn(line: Buffer, number: number): Buffer[][] {
  if (line.length > MAX_LINE)
    throw new UnsupportedError('the line is longer than 256 MiB', {
      line: number,
      hint: 'Spread the value over several commands, or write it as RESP.',
    });
  const texts = line.toString('latin1').split('\r');
  return texts.map((text, index) => {
    const words = COMMENT.test(text) ? [] : splitWords(Buffer.from(text, 'latin1'));
    if (words) return words;
    throw new DamageError('a quote is not closed, or is not followed by a space', {
      line: number + index,
      hint: 'Put the whole word in double quotes, and write a double quote in it as \\".',
    });
  });
}

function* records(input: Input, noted: { lines: Uint32Array }, warn: Warn): Iterable<Buffer> {
  const lines = new LineReader(input.reader());
  const out = new ByteWriter();
  let isAllUtf8 = true;
  let count = 0;
  for (let line = lines.next(); line; line = lines.next()) {
    if (isAllUtf8 && !isUtf8(line.view())) {
      isAllUtf8 = false;
      warn(`line ${lines.number} is not UTF-8; its bytes are taken as they are, as redis-cli takes them`);
    }
    for (const [index, words] of commandsOn(line.view(), lines.number).entries()) {
      if (index > 0) lines.number++;
      if (words.length === 0) continue;
      writeCommand(out, words);
      noted.lines = withRoomFor(noted.lines, count);
      noted.lines[count++] = lines.number;
    }
    if (out.length < CHUNK_SIZE) continue;
    yield out.toBuffer();
    out.length = 0;
  }
  yield out.toBuffer();
}

/** Converts typed commands to a RESP log. `input` must not be UTF-16, and stays open. */
export function logOfTypedCommands(input: Input, warn: Warn): Promise<Input> {
  const commandLines = { lines: new Uint32Array(0) };
  return spoolStream(records(input, commandLines, warn), {
    ...decodedFrom(TYPED_COMMANDS, input.origin),
    commandLines,
  });
}
