// A JSON document is merged as its text is. Other modules' values are replaced whole.

import { Slice } from '../../base/slice.js';
import { ByteWriter } from '../../cursors/byte-writer.js';
import { CommandBatch } from '../../encoding/resp/command-batch.js';
import { RequestParser } from '../../encoding/resp/request-parser.js';
import { mergeText } from '../common/merge-text.js';
import type { KeyCommand, MergeSides, Merging, PartsMerge } from '../common/merging.js';
import type { OpaqueVisitor } from '../opaque/rdb-types.js';
import { decodeCopy } from './lookup.js';
import type { ModuleType } from './module-type.js';

/** Commands on the paths that differ, which spare the other numbers a trip through text. */
function editsOf(type: ModuleType, { key, target }: MergeSides, texts: readonly Buffer[]): KeyCommand[] | undefined {
  const [before, after] = texts.map((text) => type.fromJson(text.toString(), undefined));
  const out = new ByteWriter();
  if (type.patch(before, after, { batch: new CommandBatch(out), key: Slice.of(key), target }) === 'declined') {
    return undefined;
  }
  const parser = new RequestParser();
  const commands: KeyCommand[] = [];
  parser.feed(out.toBuffer());
  for (let args = parser.next(); args; args = parser.next()) {
    commands.push([args[0].toLatin1(), ...args.slice(1).map((word) => word.toBuffer())]);
  }
  return commands;
}

export const MODULE_MERGING: Merging<OpaqueVisitor> = {
  prepare(sides): PartsMerge | undefined {
    const [good, bad] = [sides.good, sides.bad].map((side) => decodeCopy(side()));
    if (good?.type.property !== 'json' || bad?.type !== good.type) return undefined;
    const { type } = good;
    return mergeText(sides, type.toJson(good.value) as Buffer, type.toJson(bad.value) as Buffer, {
      read: ['JSON.GET', sides.key],
      edit: (from, to) => editsOf(type, sides, [from, to]),
      // valkey-json drops the expiry of a key whose root is set.
      keepsExpiry: false,
    });
  },
};
