// The three types that we carry without understanding them: modules' values, roaring bitmaps and rate limiters.

import { printableText } from '../../base/printable.js';
import { Slice } from '../../base/slice.js';
import { isText, writeJsonValue } from '../../encoding/json/json-writer.js';
import { FEATURE } from '../../model/target.js';
import type { Value } from '../../model/value.js';
import { addBytesChange } from '../common/changes.js';
import { ONLY_AS_STORED } from '../common/compatibility.js';
import { noDigest } from '../common/hashing.js';
import type { JsonlParts } from '../common/jsonl.js';
import type { TypeCore } from '../type-core.js';
import type { Comparing, Presentation, TypeDefinition } from '../type-definition.js';
import { BITMAP_CORE, GCRA_CORE, MODULE_CORE, type OpaqueContent } from './core.js';
import { readJsonlModule, readJsonlOpaque } from './jsonl.js';
import { moduleFeatureOf } from './module-features.js';
import { type OpaqueVisitor, RDB_TYPE_BITMAP, RDB_TYPE_GCRA } from './rdb-types.js';
import { documentIn, encodeDocument, REDIS_JSON } from './redis-json.js';

function content(value: Value<OpaqueVisitor>): OpaqueContent {
  let found: OpaqueContent | undefined;
  value.visit({
    opaque(owner, encoded): void {
      const json = documentIn(owner, encoded);
      found = { owner, ...(json && { json }), encoded: encoded.toBuffer() };
    },
  });
  return found as OpaqueContent;
}

/** The same document may be stored compressed or not, so its text stands for it. */
const bytesOf = ({ json, encoded }: OpaqueContent): Buffer => json ?? encoded;

function isJson(text: Buffer): boolean {
  try {
    JSON.parse(text.toString());
    return isText(Slice.of(text));
  } catch {
    return false;
  }
}

const PRESENTATION: Omit<Presentation<OpaqueVisitor, OpaqueContent>, 'readJsonl'> = {
  content,
  toJson: (opaque) => opaque,
  show: ({ owner, encoded, json }, printer) =>
    printer.line(
      json
        ? printableText(json.toString())
        : `${printer.counted(encoded.length, 'byte')} that only ${owner} can interpret`,
    ),
  raw: bytesOf,

  writePlainJson(value, out): void {
    const opaque = content(value);
    if (opaque.json && isJson(opaque.json)) out.buffer(opaque.json);
    else writeJsonValue(out, opaque);
  },

  createJsonlWriter:
    ({ out }) =>
    (value) =>
      writeJsonValue(out, content(value)),
};

function comparing(digestHint?: string): Comparing<OpaqueVisitor> {
  return {
    digest({ type }): never {
      throw noDigest(type, digestHint);
    },
    fingerprint: (value, { sequence }) =>
      value.visit({
        opaque(owner, encoded): void {
          const document = documentIn(owner, encoded);
          sequence.bytes(document ? Slice.of(document) : encoded);
        },
      }),
    hasStableLength: false,
    asText: undefined,
    listChanges: (a, b, _rules, changes) =>
      addBytesChange(changes, 'value', bytesOf(content(a())), bytesOf(content(b()))),
    patch: () => 'declined',
  };
}

type OpaqueType = 'module' | 'bitmap' | 'gcra';

function opaqueType<Type extends OpaqueType>(
  core: TypeCore<Type, OpaqueVisitor>,
  readJsonl: (parts: JsonlParts) => Value<OpaqueVisitor>,
  samples: () => unknown[],
): Omit<TypeDefinition<Type, OpaqueVisitor>, 'presentation'> & {
  presentation: Presentation<OpaqueVisitor, OpaqueContent>;
} {
  return {
    ...core,
    kind: undefined,
    commands: [],
    presentation: { ...PRESENTATION, readJsonl },
    comparing: comparing(),
    rewriting: undefined,
    compatibility: ONLY_AS_STORED,
    estimateMemory({ value }, footprint): void {
      const { stats, model } = footprint;
      core.measure(value, stats.reset());
      footprint.encoding = core.objectEncoding(value, stats, model.release);
      // Only its owner knows more than the size that it has in the file.
      footprint.addContainer(stats.contentSize);
    },
    samples,
  };
}

const sample = (owner: string, encoded: Buffer): object => ({ owner, encoded: { base64: encoded.toString('base64') } });

export const MODULE_TYPE: TypeDefinition<'module', OpaqueVisitor> = {
  ...opaqueType(MODULE_CORE, readJsonlModule, () =>
    ['{"a":1}', '[2]'].map((json) => ({ ...sample(REDIS_JSON, encodeDocument(Buffer.from(json))), json })),
  ),
  comparing: comparing('Only the module knows it. Leave such keys out with --drop-modules.'),
  compatibility: {
    ...ONLY_AS_STORED,
    neededFeatures: (value) => [moduleFeatureOf(value) ?? FEATURE.modules],
    moduleFeature: moduleFeatureOf,
    restoresOnBoth: () => true,
  },
};

export const BITMAP_TYPE: TypeDefinition<'bitmap', OpaqueVisitor> = opaqueType(
  BITMAP_CORE,
  (parts) => readJsonlOpaque(RDB_TYPE_BITMAP, parts),
  () => [0xfe, 0xff].map((byte) => sample('bitmap', Buffer.of(1, 1, byte))),
);

export const GCRA_TYPE: TypeDefinition<'gcra', OpaqueVisitor> = opaqueType(
  GCRA_CORE,
  (parts) => readJsonlOpaque(RDB_TYPE_GCRA, parts),
  () => [0xfe, 0xff].map((byte) => sample('gcra', Buffer.of(0x41, byte))),
);
