import { DamageError } from '../../base/errors.js';
import { Slice } from '../../base/slice.js';
import { ByteReader } from '../../cursors/byte-reader.js';
import { ByteWriter } from '../../cursors/byte-writer.js';
import { RDB_OPCODE_FUNCTION_PRE_GA, RDB_OPCODE_FUNCTION2 } from '../../encoding/rdb/constants.js';
import { openPayload, sealPayload } from '../../encoding/rdb/dump-payload.js';
import { RdbInput } from '../../encoding/rdb/rdb-input.js';
import { RdbOutput } from '../../encoding/rdb/rdb-output.js';
import { BAD_PAYLOAD_FOOTER, CommandError } from '../../engine/command-error.js';

/** A library's record has not changed since Redis 7.0, so every server with functions takes this version. */
const PAYLOAD_VERSION = 10;

/** The payload of FUNCTION DUMP. */
export function dumpLibraries(sources: readonly Buffer[]): Slice {
  const out = new ByteWriter();
  const output = new RdbOutput(out);
  for (const source of sources) {
    out.byte(RDB_OPCODE_FUNCTION2);
    output.buffer(source);
  }
  sealPayload(out, PAYLOAD_VERSION);
  return out.contents(new Slice());
}

/** The sources in a payload of FUNCTION DUMP. */
export function dumpedLibraries(payload: Slice): Buffer[] {
  const body = openPayload(payload)?.body;
  if (!body) throw BAD_PAYLOAD_FOOTER;
  const input = new RdbInput(new ByteReader().over(body));
  const sources: Buffer[] = [];
  while (input.reader.has(1)) sources.push(readLibrary(input));
  return sources;
}

function readLibrary(input: RdbInput): Buffer {
  const opcode = input.reader.byte();
  if (opcode === RDB_OPCODE_FUNCTION_PRE_GA) throw new CommandError('ERR Pre-GA function format not supported');
  if (opcode !== RDB_OPCODE_FUNCTION2) throw new CommandError('ERR given type is not a function');
  try {
    return input.buffer();
  } catch (error) {
    throw error instanceof DamageError ? new CommandError('ERR Failed loading library payload') : error;
  }
}
