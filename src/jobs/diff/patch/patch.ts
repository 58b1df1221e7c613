import type { Destination } from '../../../io/output/destination.js';
import type { OutputOptions } from '../../../io/output/replacing.js';
import { describeKeys, type Loss } from '../../../model/losses.js';
import { FEATURE, type Target, targetHas } from '../../../model/target.js';
import type { Data, ReadOptions } from '../../../pipeline/open-data.js';
import { choosesKeys } from '../../../pipeline/selection.js';
import { chosenDatabase } from '../../../remote/url.js';
import type { Rules } from '../../../types/common/rules.js';
import type { EditOptions } from '../../../types/type-definition.js';
import { chooseRecipient, recipientNames } from '../../common/recipient.js';
import { reportLosses } from '../../common/report-losses.js';
import type { FunctionDifference } from '../function-differences.js';
import type { ItemPair } from '../item-differences.js';
import type { KeyPairs } from '../key-pairs.js';
import { PatchWriter } from './patch-writer.js';

export interface PatchOptions extends EditOptions, OutputOptions {
  /** A file, or `-` for standard output, for the commands that turn A into B. */
  patch?: string;
  /** The server that must run the patch, such as `redis-7.4`. By default A's writer. */
  target?: string;
  /** Write the patch even though the target cannot hold all of B's data. */
  allowLoss?: boolean;
}

export interface Patch {
  output: string;
  target: string;
  /** A server of the other family that runs it too, where A may have come from either. */
  alsoFor: string | undefined;
  /** Without the mark, and the other commands that only frame the changes. */
  commands: number;
  /** In bytes. */
  size: number;
  losses: Loss[];
}

interface Differences {
  a: Data;
  b: Data;
  pairs: KeyPairs;
  functions: readonly FunctionDifference[];
  items: readonly ItemPair[];
  rules: Rules;
}

/** Without a snapshot to name it, A's writer is only the oldest that is possible, and B may know better. */
function witnessOfServer({ a, b }: Differences): Data {
  return a.snapshot || a.writer.rdbVersion >= b.writer.rdbVersion ? a : b;
}

/** Only a server that the user has named is known well enough to say which code it refuses. */
async function libraryTest(target: Target, isNamed: boolean): Promise<(code: Buffer) => boolean> {
  if (!targetHas(target, FEATURE.functions)) return () => false;
  if (!isNamed) return () => true;
  const { libraryLoadsOn } = await import('../../common/loadable.js');
  return (code) => libraryLoadsOn(target, code);
}

export async function writePatch(
  destination: Destination,
  differences: Differences,
  options: PatchOptions & ReadOptions,
): Promise<Patch> {
  const { a, b, pairs, functions, items, rules } = differences;
  const request = { target: options.target, forms: ['commands'] } as const;
  const recipient = await chooseRecipient(b.dataset, [witnessOfServer(differences)], request);
  const { target } = recipient;
  const writer = new PatchWriter(destination.file.sink, a.dataset, b.dataset, rules, recipient, options);
  const isPartial = choosesKeys(options) || [a, b].some(({ source }) => chosenDatabase(source.name) !== undefined);
  if (functions.length > 0 && isPartial) {
    options.onWarning?.('the patch is for the chosen keys, so it leaves functions as they are');
  } else if (functions.length > 0) {
    writer.writeFunctions(functions, await libraryTest(target, options.target !== undefined));
  }
  if (items.length > 0 && isPartial) {
    options.onWarning?.('the patch is for the chosen keys, so it leaves search indexes and dictionaries as they are');
  } else writer.writeItems(items);
  for (const pair of pairs) writer.writeKey(pair);
  writer.finish();
  const losses = writer.ledger.all;
  reportLosses(losses, target, options.allowLoss, options.onWarning);
  if (writer.expired.count > 0) {
    options.onWarning?.(`the patch deletes keys whose expiry in B has passed: ${describeKeys(writer.expired)}`);
  }
  destination.commit();
  const { commands } = writer;
  return {
    output: options.patch as string,
    ...recipientNames(recipient),
    commands,
    size: destination.file.size,
    losses,
  };
}
