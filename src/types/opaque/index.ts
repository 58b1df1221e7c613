// The types that we carry without understanding them: roaring bitmaps, rate limiters, and unknown modules' values.

import { writeJsonValue } from '../../encoding/json/json-writer.js';
import type { Value } from '../../model/value.js';
import { addBytesChange } from '../common/changes.js';
import { ONLY_AS_STORED } from '../common/compatibility.js';
import { noDigest } from '../common/hashing.js';
import type { TypeCore } from '../type-core.js';
import type { Comparing, Presentation, Printer, TypeDefinition } from '../type-definition.js';
import type { OpaqueContent } from './core.js';
import { BITMAP_CORE, GCRA_CORE } from './core.js';
import { checkedValue, onlyPart } from './jsonl.js';
import type { OpaqueVisitor } from './rdb-types.js';

function content(value: Value<OpaqueVisitor>): OpaqueContent {
  let found: OpaqueContent | undefined;
  value.visit({
    opaque(owner, encoded): void {
      found = { owner, encoded: encoded.toBuffer() };
    },
  });
  return found as OpaqueContent;
}

export function showOpaque({ owner, encoded }: OpaqueContent, printer: Printer): void {
  printer.line(`${printer.counted(encoded.length, 'byte')} that only ${owner} can interpret`);
}

const COMPARING: Comparing<OpaqueVisitor> = {
  digest({ type }): never {
    throw noDigest(type);
  },
  fingerprint: (value, { sequence }) => value.visit({ opaque: (_owner, encoded) => void sequence.bytes(encoded) }),
  hasStableLength: false,
  asText: undefined,
  listChanges: (a, b, _rules, changes) => addBytesChange(changes, 'value', content(a()).encoded, content(b()).encoded),
  patch: () => 'declined',
};

function opaqueType<Type extends 'bitmap' | 'gcra'>(
  core: TypeCore<Type, OpaqueVisitor>,
  samples: readonly Buffer[],
): Omit<TypeDefinition<Type, OpaqueVisitor>, 'presentation'> & {
  presentation: Presentation<OpaqueVisitor, OpaqueContent>;
} {
  return {
    ...core,
    kind: undefined,
    commands: [],
    presentation: {
      content,
      toJson: (opaque) => opaque,
      show: showOpaque,
      raw: ({ encoded }) => encoded,
      listStrings(): void {},
      writePlainJson: (value, out) => writeJsonValue(out, content(value)),
      createJsonlWriter:
        ({ out }) =>
        (value) =>
          writeJsonValue(out, content(value)),
      readJsonl: (parts) => checkedValue(core.rdbTypes[0], onlyPart(core.name, parts, ['owner', 'encoded']).encoded),
    },
    comparing: COMPARING,
    merging: undefined,
    rewriting: undefined,
    compatibility: ONLY_AS_STORED,
    estimateMemory({ value }, footprint): void {
      const { stats, model } = footprint;
      core.measure(value, stats.reset());
      footprint.encoding = core.objectEncoding(value, stats, model.release);
      // Only its owner knows more than the size that it has in the file.
      footprint.addContainer(stats.contentSize);
    },
    samples: () => samples.map((encoded) => ({ owner: core.name, encoded: { base64: encoded.toString('base64') } })),
  };
}

export const BITMAP_TYPE: TypeDefinition<'bitmap', OpaqueVisitor> = opaqueType(BITMAP_CORE, [
  Buffer.of(1, 1, 0xfe),
  Buffer.of(1, 1, 0xff),
]);

export const GCRA_TYPE: TypeDefinition<'gcra', OpaqueVisitor> = opaqueType(GCRA_CORE, [
  Buffer.of(0x41, 0xfe),
  Buffer.of(0x41, 0xff),
]);
