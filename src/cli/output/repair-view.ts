import { printable, printableText } from '../../base/printable.js';
import type { Finding } from '../../jobs/repair/findings.js';
import type { Repaired } from '../../jobs/repair/repair.js';
import { outputName } from './data-output.js';
import { counted, formatCount, formatSize } from './units.js';
import { SHOWN_BYTES } from './wording.js';

const SHOWN_FINDINGS = 20;
const SHOWN_KEYS = 5;
/** The reasons after which `--salvage` may find more. A damaged length can look like a truncated file. */
const MAY_HIDE_MORE: readonly string[] = ['damaged', 'truncated', 'after-damage'];

function keysLine({ keys, moreKeys }: Finding<string>): string {
  const names = keys.slice(0, SHOWN_KEYS).map(({ db, key }) => `${printable(key, SHOWN_BYTES)} (db ${db})`);
  const others = keys.length - names.length;
  return `${names.join(', ')}${others > 0 ? ` and ${moreKeys ? 'over ' : ''}${formatCount(others)} more` : ''}`;
}

function* findingLines(title: string, findings: readonly Finding<string>[], source: string): Iterable<string> {
  if (findings.length > 0) yield `\n${title}`;
  for (const finding of findings.slice(0, SHOWN_FINDINGS)) {
    const { file, offset, length, message, keys } = finding;
    const place = [file !== source && file, length !== undefined && `offset ${offset}, ${counted(length, 'byte')}`];
    yield printableText(`  ${place.filter(Boolean).join(', ')}: ${message}`);
    if (keys.length > 0) yield `    ${keysLine(finding)}`;
  }
  if (findings.length > SHOWN_FINDINGS) {
    yield `  and ${formatCount(findings.length - SHOWN_FINDINGS)} more, which --json lists`;
  }
}

function keptText({ snapshot, commands, format }: Repaired): string {
  const { keys = 0, statedKeys = keys } = snapshot ?? {};
  const stated = statedKeys === keys ? '' : ` of the ${formatCount(statedKeys)} that the snapshot states`;
  const parts = [snapshot && counted(keys, 'key') + stated, format !== 'rdb' && counted(commands, 'command')];
  return parts.filter(Boolean).join(' and ');
}

function* closingLines({ intact, salvage, lost, notes, snapshot, commands }: Repaired): Iterable<string> {
  const isConfirmed = snapshot?.checksum === 'valid';
  if (intact && isConfirmed && commands === 0) yield 'Nothing is lost: the checksum confirms every key.';
  else if (intact)
    yield `${notes.length > 0 ? 'Nothing seems lost' : 'No damage was found'}, but without a checksum, damage inside a value goes unseen.`;
  if (lost.length === 0) return;
  if (snapshot && !isConfirmed) {
    yield 'No checksum confirms the keys that were kept: damage inside a value goes unseen.';
  }
  if (commands > 0) yield 'Lost commands may have changed any key, named here or not.';
  if (!salvage && lost.some(({ reason }) => MAY_HIDE_MORE.includes(reason))) {
    yield 'Pass --salvage to look for more beyond the damage.';
  }
}

export function* repairLines(result: Repaired): Iterable<string> {
  const { source, output, outputSize, lost, doubts, notes } = result;
  yield `Wrote ${outputName(output)} (${formatSize(outputSize)}): ${keptText(result)}.`;
  yield* findingLines('Lost', lost, source);
  yield* findingLines('Kept, but in doubt', doubts, source);
  const closing = [...notes.map((note) => printableText(`Note: ${note}.`)), ...closingLines(result)];
  if (closing.length > 0 && !result.intact) yield '';
  yield* closing;
}
