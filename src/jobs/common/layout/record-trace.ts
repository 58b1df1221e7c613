import { ToolError } from '../../../base/errors.js';
import {
  CHECKSUM_LENGTH,
  FIRST_VERSION_WITH_CHECKSUM,
  RDB_OPCODE_AUX,
  RDB_OPCODE_EOF,
  RDB_OPCODE_EXPIRETIME,
  RDB_OPCODE_EXPIRETIME_MS,
  RDB_OPCODE_FREQ,
  RDB_OPCODE_FUNCTION2,
  RDB_OPCODE_IDLE,
  RDB_OPCODE_MODULE_AUX,
  RDB_OPCODE_RESIZEDB,
  RDB_OPCODE_SELECTDB,
  RDB_OPCODE_SLOT_INFO,
} from '../../../encoding/rdb/constants.js';
import { listed } from '../../../encoding/rdb/part-names.js';
import type { RdbTypeDefinition } from '../../../encoding/rdb/rdb-type.js';
import { rdbTypesByCode } from '../../../formats/rdb/dialects.js';
import { type RecordContext, recordsByCode } from '../../../formats/rdb/records.js';
import type { Input } from '../../../io/input/input.js';
import { blankEntry } from '../../../model/entry.js';
import type { Value, Visitor } from '../../../model/value.js';
import { coreOf } from '../../../types/core-registry.js';
import type { Ends } from './span.js';
import { type Part, TracingInput } from './tracing-input.js';

/** Where the records of a key begin, or another record, and what it takes to read them. */
export interface RecordPlace {
  input: Input;
  offset: number;
  rdbVersion: number;
  templates: RecordContext['templates'];
}

export interface Trace {
  /** The key's, if the trace came as far as its type. */
  rdbType: RdbTypeDefinition | undefined;
  /** Whether a reader gave up, at the last part or just after it. */
  hasFailed: boolean;
}

/** What an opcode stands for, and then the names of its record's parts. */
const RECORD_NAMES: Readonly<Record<number, readonly string[]>> = {
  [RDB_OPCODE_AUX]: ['aux field', 'name', 'value'],
  [RDB_OPCODE_MODULE_AUX]: ['module aux data', 'module ID'],
  [RDB_OPCODE_FUNCTION2]: ['function library', 'source'],
  [RDB_OPCODE_SELECTDB]: ['select database', 'database'],
  [RDB_OPCODE_RESIZEDB]: ['database size', 'key count', 'expiring count'],
  [RDB_OPCODE_SLOT_INFO]: ['slot size', 'slot', 'key count', 'expiring count'],
  [RDB_OPCODE_EXPIRETIME_MS]: ['expiry', 'expiry time'],
  [RDB_OPCODE_EXPIRETIME]: ['expiry in seconds', 'expiry'],
  [RDB_OPCODE_IDLE]: ['idle time', 'idle seconds'],
  [RDB_OPCODE_FREQ]: ['access frequency', 'frequency'],
  [RDB_OPCODE_EOF]: ['end of the snapshot', 'checksum'],
};

function traceKey(input: TracingInput, rdbType: RdbTypeDefinition): void {
  input.expect(listed('key'));
  input.string(input.work.first);
  input.expect(rdbType.partNames());
  // A check reads all of any value, and of a stream the entries too.
  const value: Value<Visitor> = { type: rdbType.type, visit: (visitor) => rdbType.read(input, visitor) };
  coreOf(rdbType.type).check(value, { name(): void {}, warn(): void {} });
}

function contextFor(input: TracingInput, { rdbVersion, templates }: RecordPlace): RecordContext {
  return {
    input,
    templates: new Map(templates),
    facts: { rdbVersion, aux: new Map(), checksum: undefined },
    extras: { functions: [], moduleAux: [] },
    entry: blankEntry(),
    hooks: { update(): void {} },
  };
}

/** Has the snapshot's own readers go from `place` to the end of the next key, or to a fault, and notes their reads. */
export function traceRecords(place: RecordPlace, parts: Ends<Part>): Trace {
  const reader = place.input.reader(place.offset);
  const input = new TracingInput(reader, parts);
  const context = contextFor(input, place);
  const [rdbTypes, records] = [rdbTypesByCode(place.rdbVersion), recordsByCode(place.rdbVersion)];
  const trace: Trace = { rdbType: undefined, hasFailed: false };
  input.templates = context.templates;
  try {
    for (let isDone = false; !isDone; ) {
      input.expect(listed(reader.has(1) && rdbTypes[reader.peekByte()] ? 'type' : 'opcode'));
      const code = reader.byte();
      const [rdbType, readRecord] = [rdbTypes[code], records[code]];
      const [meaning = readRecord ? undefined : 'unknown', ...names] = RECORD_NAMES[code] ?? [];
      input.noteBytes(rdbType ? `${rdbType.type}, stored as ${rdbType.encoding}` : meaning);
      input.expect(listed(...names));
      trace.rdbType = rdbType;
      isDone = rdbType !== undefined || !readRecord;
      if (rdbType) traceKey(input, rdbType);
      else if (readRecord) readRecord(context);
      else if (code === RDB_OPCODE_EOF && place.rdbVersion >= FIRST_VERSION_WITH_CHECKSUM) reader.skip(CHECKSUM_LENGTH);
    }
  } catch (error) {
    if (!(error instanceof ToolError)) throw error;
    trace.hasFailed = true;
  }
  input.noteBytes();
  return trace;
}
