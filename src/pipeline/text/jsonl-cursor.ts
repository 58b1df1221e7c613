import { DamageError, locate, type Place } from '../../base/errors.js';
import { wrongLine } from '../../encoding/json/fields.js';
import { type KeyLine, type Line, parseLine } from '../../formats/jsonl/line.js';
import type { QuickLineReader } from '../../formats/jsonl/quick-line.js';
import type { Input } from '../../io/input/input.js';
import { type LinePosition, LineReader } from '../../io/input/text-input.js';
import type { EntryCursor } from '../../model/dataset.js';
import { blankEntry, type Entry, type Extras } from '../../model/entry.js';
import type { Value } from '../../model/value.js';
import type { JsonlParts } from '../../types/common/jsonl.js';
import { decodeCopy, moduleTypeOf } from '../../types/modules/lookup.js';
import { encodedValue, saveValue } from '../../types/modules/serialization.js';
import { definitionOf } from '../../types/registry.js';

function nextLine(lines: LineReader): Line | undefined {
  const text = lines.nextText();
  return text === undefined ? undefined : parseLine(text);
}

function continues(line: Line | undefined, previous: KeyLine): line is KeyLine {
  if (!line || !('key' in line)) return false;
  const { db, key, type, part } = previous;
  return line.db === db && line.key.equals(key) && line.type === type && line.part === part + 1;
}

/** A value that is fit to lie under `key`. A time series stores its own name, and a server that loads it believes that. */
function withOwnName(value: Value, key: Buffer): Value {
  const references = value.type === 'module' ? moduleTypeOf(value.owner)?.references : undefined;
  const decoded = references && decodeCopy(value);
  return decoded && references.adopt(decoded.value, key) ? encodedValue(saveValue(decoded.type, decoded.value)) : value;
}

/** One pass over a JSONL export. A key that spans lines is read from the file again on each visit. */
export class JsonlCursor implements EntryCursor {
  readonly extras: Extras = { functions: [], moduleAux: [] };
  private current: KeyLine | undefined = undefined;
  /** In place of `current`, for a line that the quick path has accepted. */
  private accepted: Entry | undefined = undefined;
  /** Where the current key's lines end, once that is known, if it has several. */
  private end: LinePosition | undefined = undefined;

  constructor(
    private readonly input: Input,
    private readonly lines: LineReader,
    private readonly quick?: QuickLineReader,
  ) {}

  /** The first line of the latest key, or the line that could not be read. */
  get place(): Place {
    const { current, accepted } = this;
    const key = current?.key ?? accepted?.key.toBuffer();
    return { file: this.input.name, line: this.lines.number, db: (current ?? accepted)?.db, key };
  }

  next(): Entry | undefined {
    try {
      this.leaveKey();
      for (let bytes = this.lines.next(); bytes; bytes = this.lines.next()) {
        this.accepted = this.quick?.read(bytes);
        if (this.accepted) {
          this.accepted.locator = this.lines.offset;
          return this.accepted;
        }
        const line = parseLine(this.lines.text());
        if (line.type === 'function') this.extras.functions.push(line.source);
        else if (line.type === 'moduleaux') this.extras.moduleAux.push(line.aux);
        else return this.enterKey(line);
      }
      return undefined;
    } catch (error) {
      throw locate(error, this.place);
    }
  }

  /** For an entry that has failed a check. Throws if its line has a fault that the quick path leaves to that check. */
  parseAgain(): void {
    try {
      if (this.accepted) parseLine(this.lines.text());
    } catch (error) {
      throw locate(error, { file: this.input.name, line: this.lines.number });
    }
  }

  private enterKey(line: KeyLine): Entry {
    const { db, key, type, expireAt, idle, frequency, metadata, part } = line;
    this.current = line;
    if (part !== 1) throw wrongLine(`this is part ${part} of the key, but the part before it is missing`);
    const entry = blankEntry(withOwnName(definitionOf(type).presentation.readJsonl(this.partsOf(line)), key));
    entry.key.point(key, 0, key.length);
    return Object.assign(entry, { db, expireAt, idle, frequency, metadata, locator: this.lines.offset });
  }

  private leaveKey(): void {
    if (this.current?.more && !this.end) this.partsOf(this.current)(() => {});
    if (this.end) this.lines.seek(this.end);
    this.current = this.accepted = this.end = undefined;
  }

  private partsOf(first: KeyLine): JsonlParts {
    return (take) => {
      take(first.value);
      if (first.more) this.end = this.readLaterParts(first, take);
    };
  }

  private readLaterParts(first: KeyLine, take: (json: unknown) => void): LinePosition {
    const lines = new LineReader(this.input.reader()).seek(this.lines.position);
    try {
      for (let previous = first; previous.more; ) {
        const line = nextLine(lines);
        if (!continues(line, previous)) throw wrongLine(`part ${previous.part + 1} of the key should come next`);
        take(line.value);
        previous = line;
      }
    } catch (error) {
      throw error instanceof DamageError ? locate(error, { line: lines.number }) : error;
    }
    return lines.position;
  }
}
