import type { Drain } from '../../bytes/byte-writer.js';
import type { Input } from '../../sources/files/input.js';
import { beginsWithSnapshot } from '../../sources/files/recognise.js';
import { hasBasePart } from '../../sources/source.js';
import { type Findings, NO_BYTES, wholeOf } from './findings.js';
import { LogCopy } from './log/copy.js';
import { LogSurveyor } from './log/survey.js';
import { LogWalker } from './log/walker.js';
import type { DamagedSource } from './open-damaged.js';
import { isZerosFrom } from './raw-bytes.js';
import { type RepairedSnapshot, repairSnapshot } from './snapshot/repair-snapshot.js';
import { endsInsideValue, keysOf } from './snapshot/run.js';
import { headOf, type Survey, surveySnapshot } from './snapshot/survey.js';

export interface RepairedParts {
  snapshot: RepairedSnapshot | undefined;
  commands: number;
  moduleCommands: string[];
}

/** The aux field that says whether commands follow a snapshot, with its value. */
const PREAMBLE_FIELD = /aof-(?:preamble|base)\xc0(.)/s;
const RECORD_START = /^(\*\d+\r\n\$|#TS:)/;

/** A multi-part log has a second drain, for all that follows its base. */
export type Drains = readonly [first: Drain, incremental?: Drain];

/** Writes what can be saved of each part, one after another. */
class PartsRepair {
  private readonly walker = new LogWalker();
  private readonly log: LogCopy;
  private snapshot: RepairedSnapshot | undefined;

  constructor(
    private readonly source: DamagedSource,
    private readonly salvage: boolean,
    private readonly findings: Findings,
    private readonly drains: Drains,
  ) {
    this.log = new LogCopy(this.walker, findings, drains[0]);
  }

  run(): RepairedParts {
    const { findings, log } = this;
    const lostBefore = findings.lost.length;
    const [, incremental] = this.drains;
    const firstIncremental = hasBasePart(this.source) ? 1 : 0;
    for (const [index, part] of this.source.sequence.entries()) {
      if (incremental && index === firstIncremental) log.switchTo(incremental);
      if (typeof part === 'string') {
        findings.lose(part, NO_BYTES, 'missing', 'the manifest lists it, but it is not there');
      } else if (part.size === 0) this.passEmpty(part);
      else if (!this.salvage && findings.lost.length > lostBefore) {
        findings.lose(part.name, wholeOf(part), 'after-damage', 'it comes after the damage');
      } else if (index > 0 || !this.repairBase(part)) this.repairCommands(part, 0);
    }
    return { snapshot: this.snapshot, commands: log.commands, moduleCommands: [...log.moduleCommands] };
  }

  /** A server takes any empty part for a log without commands, but never writes a snapshot so. */
  private passEmpty({ name }: Input): void {
    if (name.endsWith('.rdb')) this.findings.lose(name, NO_BYTES, 'truncated', 'the snapshot is empty');
  }

  /** Returns false if the part does not begin with a snapshot. */
  private repairBase(input: Input): boolean {
    const isEvident = beginsWithSnapshot(input);
    if (!isEvident && (!this.salvage || RECORD_START.test(headOf(input)))) return false;
    const survey = surveySnapshot(input, this.salvage);
    if (!isEvident && survey.runs.every((run) => keysOf(run) === 0)) return false;
    const last = survey.runs[survey.runs.length - 1];
    const runs = this.hidesCommands(input, survey)
      ? new LogSurveyor(input, this.walker).surveyAfterPreamble(last.end, endsInsideValue(last))
      : [];
    const end = survey.end ?? runs.at(0)?.start ?? input.size;
    this.snapshot = repairSnapshot(input, survey, end, this.findings, this.drains[0]);
    if (runs.length > 0) this.log.copyPart(input, runs, true);
    else if (end < input.size) this.repairSequel(input, end);
    return true;
  }

  /** Whether a snapshot whose end was not found is a preamble. A value may hold commands, so it takes some evidence. */
  private hidesCommands(input: Input, { end }: Survey): boolean {
    if (end !== undefined || !this.salvage) return false;
    const stated = PREAMBLE_FIELD.exec(headOf(input))?.[1];
    if (stated === '\0') return false;
    return (stated !== undefined && this.source.format !== 'aof-dir') || input.peek(-2, 2).toString() === '\r\n';
  }

  private repairSequel(input: Input, start: number): void {
    if (this.source.format !== 'rdb' || !isZerosFrom(input, start)) this.repairCommands(input, start);
    else this.findings.notes.push(`${input.size - start} zero bytes after the snapshot were left out`);
  }

  private repairCommands(input: Input, start: number): void {
    this.log.copyPart(input, new LogSurveyor(input, this.walker).survey(start, this.salvage), false);
  }
}

export function repairParts(
  source: DamagedSource,
  salvage: boolean,
  findings: Findings,
  drains: Drains,
): RepairedParts {
  return new PartsRepair(source, salvage, findings, drains).run();
}
