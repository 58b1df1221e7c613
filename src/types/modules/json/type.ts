import { printableText } from '../../../base/printable.js';
import { Slice } from '../../../base/slice.js';
import { bufferOf, wrongLine } from '../../../encoding/json/fields.js';
import { type Target, targetHas } from '../../../model/target.js';
import type { Printer } from '../../type-definition.js';
import type { ModuleType } from '../module-type.js';
import { fingerprint, listChanges } from './compare.js';
import { ASSUMED, dialectOf, SINCE_TEXT } from './dialect.js';
import { Document, ENCVERS } from './document.js';
import { InvalidJson, TEXT_READERS } from './encodings/text-reader.js';
import { textOf } from './encodings/text-writer.js';
import { memoryOf } from './memory.js';
import { Float, isNumber, isSigned } from './numbers.js';
import { patch } from './patch.js';
import { childrenOf, type Json } from './tree.js';

const INDENTED = { indent: '  ', newline: '\n', space: ' ' } as const;

/** The version that the target must be given in place of `encver`, if it does not load that. */
function encverFor(encver: number, target: Target): number {
  if (!targetHas(target, SINCE_TEXT)) return 0;
  const { family, encver: newest } = dialectOf(target);
  return encver > newest || (encver === 2 && family === 'valkey') ? 3 : encver;
}

const hasUnsignedLong = (value: Json): boolean =>
  (isNumber(value) && !isSigned(value) && !(value instanceof Float)) || childrenOf(value).some(hasUnsignedLong);

/** By way of its text, so that JSON.GET gives the same digits as before. */
function convert(document: Document, target: Target): { value: Document; loss: string | undefined } {
  const text = Document.packed(document.text(), ASSUMED);
  if (encverFor(document.encver, target) !== 0) return { value: text, loss: undefined };
  const loss = hasUnsignedLong(text.root) ? 'the last digits of integers above 2^63 in JSON documents' : undefined;
  return { value: Document.of(text.root, ASSUMED, 0), loss };
}

/** An edited document gets encoding version 3, which keeps every digit and which every server loads. */
function fromJson(json: unknown): Document {
  try {
    return Document.of(TEXT_READERS.stored.read(Slice.of(bufferOf(json, '"json"')), false), ASSUMED);
  } catch (error) {
    if (!(error instanceof InvalidJson)) throw error;
    throw wrongLine(`"json" is not a JSON document: ${error.problem}, at its byte ${error.offset}`);
  }
}

function show({ root, dialect }: Document, printer: Printer): void {
  const text = textOf(root, dialect, INDENTED);
  for (let start = 0; start < text.length; ) {
    const lineEnd = text.indexOf(INDENTED.newline, start);
    const end = lineEnd < 0 ? text.length : lineEnd;
    printer.line(printableText(text.toString('utf8', start, end)));
    start = end + 1;
  }
}

export const JSON_TYPE: ModuleType<Document> = {
  owner: 'ReJSON-RL',
  encvers: ENCVERS,
  load: Document.load,
  encverOf: ({ encver }) => encver,
  save: (io, document) => document.save(io),
  conversion: { isNeeded: (encver, target) => encverFor(encver, target) !== encver, convert },
  references: undefined,
  isCopyable: true,
  property: 'json',
  toJson: (document) => document.text(),
  fromJson,
  show,
  fingerprint,
  listChanges,
  patch,
  memoryUsage: ({ root }) => memoryOf(root),
  samples: () => [
    '{"name":"café","age":36,"score":0.25,"tags":["a",null,true],"10":{},"2":[1,200]}',
    '{"name":"tea\\n","age":18446744073709551615,"score":1.0,"tags":["b","a",null,true],"2":[0.5,1e21]}',
    '[]',
  ],
};
