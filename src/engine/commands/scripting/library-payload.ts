import { ByteReader } from '../../../bytes/byte-reader.js';
import { ByteWriter } from '../../../bytes/byte-writer.js';
import { Slice } from '../../../bytes/slice.js';
import { DamageError } from '../../../errors.js';
import { OPCODE } from '../../../formats/rdb/constants.js';
import { openPayload, sealPayload } from '../../../formats/rdb/dump-payload.js';
import { RdbInput } from '../../../formats/rdb/rdb-input.js';
import { RdbOutput } from '../../../formats/rdb/rdb-output.js';
import { BAD_PAYLOAD_FOOTER, CommandError } from '../../command-error.js';

/** A library's record has not changed since Redis 7.0, so every server with functions takes this version. */
const PAYLOAD_VERSION = 10;

/** The payload of FUNCTION DUMP. */
export function dumpLibraries(sources: readonly Buffer[]): Slice {
  const out = new ByteWriter();
  const output = new RdbOutput(out);
  for (const source of sources) {
    out.byte(OPCODE.functionLibrary);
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
  if (opcode === OPCODE.functionPreGa) throw new CommandError('ERR Pre-GA function format not supported');
  if (opcode !== OPCODE.functionLibrary) throw new CommandError('ERR given type is not a function');
  try {
    return input.buffer();
  } catch (error) {
    throw error instanceof DamageError ? new CommandError('ERR Failed loading library payload') : error;
  }
}
