import { formatDouble, roundTripText } from '../../base/numbers/doubles.js';
import { Slice } from '../../base/slice.js';
import { objectOf, scoreOf, sliceOf } from '../../encoding/json/fields.js';
import { writeJsonBytes, writeJsonNumber } from '../../encoding/json/json-writer.js';
import { bytesColumn } from '../common/columns.js';
import { commaSeparated, jsonlCollection, jsonText, writeJsonName } from '../common/jsonl.js';
import type { Column, Presentation } from '../type-definition.js';
import type { ScoredMember } from './core.js';
import type { SortedSetVisitor } from './rdb-types.js';

const TEXT = { member: jsonText('{"member":'), score: jsonText(',"score":') } as const;
const COLUMNS: readonly Column<ScoredMember>[] = [
  { title: 'Score', cell: ({ score }) => formatDouble(score), alignRight: true },
  bytesColumn('Member', 'member'),
];

const scratch = new Slice();

function readPair(member: unknown, score: unknown, visitor: SortedSetVisitor): void {
  visitor.scoredMember(sliceOf(member, 'a member', scratch), scoreOf(score));
}

function readMember(item: unknown, visitor: SortedSetVisitor): void {
  const { member, score } = objectOf(item, 'a member', ['member', 'score']);
  readPair(member, score, visitor);
}

export const ZSET_PRESENTATION: Presentation<SortedSetVisitor, ScoredMember[]> = {
  content(value): ScoredMember[] {
    const members: ScoredMember[] = [];
    value.visit({ scoredMember: (member, score) => members.push({ member: member.toBuffer(), score }) });
    return members.sort((a, b) => a.score - b.score || a.member.compare(b.member));
  },

  toJson: (members) => members,
  show: (members, printer) => printer.table(COLUMNS, members),
  raw: (members) => members.flatMap(({ member, score }) => [member, formatDouble(score)]),
  listStrings: (value, visitor) => value.visit({ scoredMember: (member) => visitor.member(member) }),

  writePlainJson(value, out): void {
    const nextItem = commaSeparated(out);
    out.latin1('{');
    value.visit({
      scoredMember(member, score): void {
        writeJsonName(nextItem(), member);
        out.latin1(`"${roundTripText(score)}"`);
      },
    });
    out.latin1('}');
  },

  createJsonlWriter: (lines) => (value) => {
    lines.beginItems();
    value.visit({
      scoredMember(member, score): void {
        const out = lines.nextItem();
        out.slice(TEXT.member);
        writeJsonBytes(out, member);
        out.slice(TEXT.score);
        writeJsonNumber(out, score);
        out.latin1('}');
      },
    });
    lines.endItems();
  },

  readJsonl: (parts) => jsonlCollection('zset', parts, readMember, readPair),
};
