import { DamageError, UnsupportedError } from '../../base/errors.js';
import type { ByteSink } from '../../cursors/byte-writer.js';
import { RenamedCommands } from '../../encoding/resp/renamed-commands.js';
import type { Input } from '../../io/input/input.js';
import { beginsWithSnapshot } from '../../io/input/recognise.js';
import { hasBasePart } from '../../io/input/source.js';
import { conversionError, endsWithLfCommands, isSnapshotWithAddedCr, Restorations } from './converted-parts.js';
import { type Findings, NO_BYTES, wholeOf } from './findings.js';
import { LogAnalyser } from './log/analyse.js';
import { type AnalysedPart, LogCopy } from './log/copy.js';
import { LogWalker } from './log/walker.js';
import type { DamagedSource } from './open-damaged.js';
import { isZerosFrom } from './raw-bytes.js';
import { analyseSnapshot, headOf, type SnapshotAnalysis } from './snapshot/analyse.js';
import { type RepairedSnapshot, repairSnapshot } from './snapshot/repair-snapshot.js';
import { endsInsideValue, keysOf } from './snapshot/segment.js';

interface RepairedParts {
  snapshot: RepairedSnapshot | undefined;
  commands: number;
  moduleCommands: string[];
}

/** The aux field that says whether commands follow a snapshot, with its value. */
const PREAMBLE_FIELD = /aof-(?:preamble|base)\xc0(.)/s;
const RECORD_START = /^(\*\d+\r{0,2}\n\$|#TS:)/;

/** Where the output goes. A multi-part log has a second sink, for all that follows its base. */
type Sinks = readonly [first: ByteSink, incremental?: ByteSink];

/** Writes what can be saved of each part, one after another. */
class PartsRepair {
  private readonly walker: LogWalker;
  private readonly restorations: Restorations;
  private readonly log: LogCopy;
  private snapshot: RepairedSnapshot | undefined;

  constructor(
    private readonly source: DamagedSource,
    private readonly salvage: boolean,
    private readonly findings: Findings,
    private readonly sinks: Sinks,
  ) {
    this.walker = new LogWalker(RenamedCommands.of(source.config));
    this.restorations = new Restorations(findings);
    this.log = new LogCopy(this.walker, findings, sinks[0]);
  }

  run(): RepairedParts {
    try {
      this.repairEach();
    } finally {
      this.restorations.close();
    }
    const { log, snapshot } = this;
    log.finish();
    return { snapshot, commands: log.commands, moduleCommands: [...log.moduleCommands] };
  }

  private repairEach(): void {
    const { findings, log } = this;
    const lostBefore = findings.lost.length;
    const [, incremental] = this.sinks;
    const firstIncremental = hasBasePart(this.source) ? 1 : 0;
    for (const [index, part] of this.source.sequence.entries()) {
      if (incremental && index === firstIncremental) log.switchTo(incremental);
      if (typeof part === 'string') {
        findings.lose(part, NO_BYTES, 'missing', 'the manifest lists it, but it is not there');
      } else if (part.size === 0) this.passEmpty(part);
      else if (!this.salvage && findings.lost.length > lostBefore) {
        findings.lose(part.name, wholeOf(part), 'after-damage', 'it comes after the damage');
      } else if (index > 0) this.repairIncremental(part);
      else if (!this.repairBase(this.withOwnLineEnds(part))) this.repairCommands(part, 0);
    }
  }

  private repairIncremental(input: Input): void {
    if (beginsWithSnapshot(input)) {
      const message = 'a part other than the first holds a snapshot, which cannot be joined to the commands before it';
      throw new UnsupportedError(message, { file: input.name, hint: 'Repair each file alone.' });
    }
    this.repairCommands(input, 0);
  }

  private withOwnLineEnds(input: Input): Input {
    if (!isSnapshotWithAddedCr(input)) return input;
    if (this.salvage) return this.restorations.ofSnapshot(input);
    const hint = 'Copy the original again as binary, or else pass --salvage to convert them back.';
    throw new DamageError("the snapshot's line ends were converted from LF to CRLF", { file: input.name, hint });
  }

  /** A server loads an empty part as a log without commands, but an empty .rdb file has lost its content. */
  private passEmpty({ name }: Input): void {
    if (name.endsWith('.rdb')) this.findings.lose(name, NO_BYTES, 'truncated', 'the snapshot is empty');
  }

  /** Returns false if the part does not begin with a snapshot. */
  private repairBase(input: Input): boolean {
    const isEvident = beginsWithSnapshot(input);
    if (!isEvident && (!this.salvage || RECORD_START.test(headOf(input)))) return false;
    const analysis = analyseSnapshot(input, this.salvage);
    if (!isEvident && analysis.segments.every((segment) => keysOf(segment) === 0)) return false;
    const hidden = this.commandsAfterLostEnd(input, analysis);
    const end = analysis.end ?? hidden?.segments[0].start ?? input.size;
    this.snapshot = repairSnapshot(input, analysis, end, this.findings, this.sinks[0]);
    if (hidden) this.log.copyPart(hidden);
    else if (end < input.size) this.repairSequel(input, end);
    return true;
  }

  private commandsAfterLostEnd(
    asRead: Input,
    { end, segments: keySegments }: SnapshotAnalysis,
  ): AnalysedPart | undefined {
    if (end !== undefined || !this.salvage) return undefined;
    const last = keySegments[keySegments.length - 1];
    const part = endsWithLfCommands(asRead)
      ? this.restorations.ofCommands(asRead, last.end, last.end)
      : { input: asRead };
    if (!this.hidesCommands(part.input)) return undefined;
    const segments = new LogAnalyser(part.input, this.walker).segmentsAfterPreamble(last.end, endsInsideValue(last));
    return segments.length > 0 ? { ...part, segments, beginsInDamage: true } : undefined;
  }

  /**
   * Whether a snapshot whose end was not found is a preamble with commands after it. Finding commands is not enough,
   * since a value may contain some.
   */
  private hidesCommands(input: Input): boolean {
    const stated = PREAMBLE_FIELD.exec(headOf(input))?.[1];
    if (stated === '\0') return false;
    return (stated !== undefined && this.source.format !== 'aof-dir') || input.peek(-2, 2).toString() === '\r\n';
  }

  private repairSequel(input: Input, start: number): void {
    if (this.source.format !== 'rdb' || !isZerosFrom(input, start)) this.repairCommands(input, start);
    else this.findings.notes.push(`${input.size - start} zero bytes after the snapshot were left out`);
  }

  private repairCommands(input: Input, start: number): void {
    const analyser = new LogAnalyser(input, this.walker);
    const first = analyser.firstSegment(start);
    const conversion = conversionError(input, first.stop);
    if (conversion && this.salvage) {
      const restored = this.restorations.ofCommands(input, start, first.end);
      const again = new LogAnalyser(restored.input, this.walker);
      this.log.copyPart({
        ...restored,
        segments: again.segmentsFrom(again.firstSegment(start)),
        beginsInDamage: false,
      });
    } else {
      first.stop.error = conversion ?? first.stop.error;
      this.log.copyPart({
        input,
        segments: this.salvage ? analyser.segmentsFrom(first) : [first],
        beginsInDamage: false,
      });
    }
  }
}

export function repairParts(source: DamagedSource, salvage: boolean, findings: Findings, sinks: Sinks): RepairedParts {
  return new PartsRepair(source, salvage, findings, sinks).run();
}
