// All that jobs need to know of a type, as `moduleType` is in Redis. Nothing is optional: a type that has no use for a
// part says so with `undefined`. `V` is the type's visitor, and a method that takes a value consumes one that streams.

import type { Int64 } from '../base/numbers/integers.js';
import type { Slice } from '../base/slice.js';
import type { ByteWriter } from '../cursors/byte-writer.js';
import type { CommandBatch } from '../encoding/resp/command-batch.js';
import type { Client } from '../engine/client.js';
import type { CollectionKind } from '../engine/collection.js';
import type { CommandFamily } from '../engine/command.js';
import type { Args } from '../engine/command-spec.js';
import type { Entry } from '../model/entry.js';
import type { LossLedger } from '../model/losses.js';
import type { Since } from '../model/server-version.js';
import type { ServerConfig } from '../model/settings.js';
import type { Target } from '../model/target.js';
import type { Value, ValueContents, ValueType } from '../model/value.js';
import type { ChangeList } from './common/changes.js';
import type { ContentHasher, Digester } from './common/hashing.js';
import type { JsonlLines, JsonlParts } from './common/jsonl.js';
import type { Footprint } from './common/memory/footprint.js';
import type { Merging } from './common/merging.js';
import type { Rules } from './common/rules.js';
import type { StringsVisitor } from './common/strings.js';
import type { TypeCore } from './type-core.js';
/** Where `get` shows a value to a person. All text must be safe to print. */
export interface Printer {
  line(text?: string): void;
  table<Row>(columns: readonly Column<NoInfer<Row>>[], rows: Iterable<Row>): void;
  /** Labels and their values. */
  facts(facts: Record<string, string>): void;
  bold(text: string): string;
  dim(text: string): string;
  /** Such as `1,024 bytes`. */
  counted(count: number, singular: string): string;
}

export interface Column<Row> {
  title: string;
  /** It must be safe to print. */
  cell(row: Row): string;
  /** For numbers. */
  alignRight?: boolean;
}

/** A value as plain data (`C`), as text and as JSON. */
export interface Presentation<V, C> {
  content(value: Value<V>): C;
  /** The shape that `--json` and JSONL give it, ready for `writeJson`. */
  toJson(content: C): unknown;
  show(content: C, printer: Printer): void;
  /** For `get --raw`: its exact bytes, or its parts in the order of the command that reads all of it. */
  raw(content: C): Buffer | (Buffer | string)[];
  /** For `grep` and `get --decode`. */
  listStrings(value: Value<V>, visitor: StringsVisitor): void;
  /** In the shape that redis-rdb-tools and librdb print. */
  writePlainJson(value: Value<V>, out: ByteWriter): void;
  /** Returns a function that writes the shape of `toJson`, without holding the value. */
  createJsonlWriter(lines: JsonlLines): (value: Value<V>) => void;
  /** The value can be visited any number of times, and is checked as it is. It holds no more than one line at once. */
  readJsonl(parts: JsonlParts): Value<V>;
}

/** One key that has the same type on both sides of a patch. */
export interface Edit<V = never> {
  batch: CommandBatch;
  key: Slice;
  /** Each call gives that side's value afresh. */
  a(): Value<V>;
  b(): Value<V>;
  rules: Rules;
  target: Target;
  options: EditOptions;
}

export interface EditOptions {
  /** Change a long string by SETRANGE. That corrupts one that has changed since A, so by default it is sent whole. */
  setrange?: boolean;
  /** Write a list that differs anew, in place of editing it by index. */
  wholeLists?: boolean;
}

/**
 * `declined` means that nothing was written, since writing the key anew is the better or the only way. `recreated`
 * means that the commands may have found the key gone, so that its expiry has to be set again.
 */
export type EditOutcome = 'edited' | 'recreated' | 'declined';

/** How two values are told apart. Neither the encoding nor the order of members may count. */
export interface Comparing<V> {
  /** Adds the value to the sum as DEBUG DIGEST does, or throws an UnsupportedError. */
  digest(value: Value<V>, digester: Digester): void;
  fingerprint(value: Value<V>, hasher: ContentHasher): void;
  /** Whether two values with the same content also have the same length. */
  readonly hasStableLength: boolean;
  /** For a value that `diff` shows whole, also where only one side has it. */
  readonly asText: ((value: Value<V>) => Buffer) | undefined;
  /** Each call of `a` or `b` gives that value afresh. */
  listChanges(a: () => Value<V>, b: () => Value<V>, rules: Rules, changes: ChangeList): void;
  /** Writes the commands that turn A's value into B's. The key must never become empty on the way. */
  patch(edit: Edit<V>): EditOutcome;
}

/** The server that is to run some commands. */
export interface Loader {
  target: Target;
  config?: ServerConfig;
}

/** Fingerprints the commands that merely list a value's content, so that the read-back check need not run them. */
export interface ListingCommands {
  /** In lower case. */
  readonly names: readonly string[];
  accepts(args: Args, target: Target): boolean;
  /** Returns the expiry that the command gives its key, if any. Throws a CommandError where a server would. */
  add(args: Args, hasher: ContentHasher, client: Client): Int64 | undefined;
}

/** A value as the commands that build it, as `aof_rewrite` is in Redis. */
export interface Rewriting<V> {
  /** Whether those commands replace whatever the key holds, so that no DEL is needed. */
  readonly overwrites: boolean;
  /** Whether `write` would write it. The value must be one that can be visited more than once. */
  fitsCommands(value: Value<V>, loader: Loader): boolean;
  /**
   * Writes the commands, and says whether they carry the key's expiry too. If they would lose some of the value, it
   * writes nothing, and leaves in `entry` a value that has not been consumed.
   */
  write(entry: Entry<V>, batch: CommandBatch, loader: Loader): 'written' | 'written with expiry' | 'declined';
  readonly listing: ListingCommands | undefined;
}

/** The servers that can load some data of a module. `what` names that data in a report of losses. */
export interface ModuleFeature extends Since {
  what: string;
  module: string;
  /** The first version of the module's encoding that needs these servers. */
  encoding: number;
}

/** Which servers can hold a value. */
export interface Compatibility<V> {
  /** What a server must have in order to hold all of it. Undefined if every server can. */
  readonly neededFeatures: ((value: Value<V>) => Since[]) | undefined;
  /**
   * For a value that is not in an RDB type of the target's: replaces it in `entry` by as much as the target can hold,
   * and adds the rest to `losses`. Returns false if the target has no such type at all.
   */
  fit(entry: Entry<V>, target: Target, losses: LossLedger): boolean;
  /** What a module must be in order to load a value that is copied byte for byte. */
  readonly moduleFeature: ((value: Value<V>) => ModuleFeature | undefined) | undefined;
  /** Whether RESTORE may carry it in the last RDB version that Redis and Valkey share, if that has what it needs. */
  readonly restoresOnBoth: ((config: ServerConfig | undefined) => boolean) | undefined;
  /** Whether the output would hold it in an RDB form that only some releases read. It may visit the value twice. */
  readonly isDisputed: ((value: Value<V>, form: 'snapshot' | 'commands', loader: Loader) => boolean) | undefined;
}

export interface TypeDefinition<Type extends ValueType = ValueType, V = never> extends TypeCore<Type, V> {
  /** Its form in the engine. Undefined for strings, which the engine stores itself, and where no command works on it. */
  readonly kind: CollectionKind | undefined;
  readonly commands: readonly CommandFamily[];
  readonly presentation: Presentation<V, ValueContents[Type]>;
  readonly comparing: Comparing<V>;
  /** Undefined for a type that `revert` can only replace whole. */
  readonly merging: Merging<V> | undefined;
  /** Undefined for a type that only RESTORE can carry. */
  readonly rewriting: Rewriting<V> | undefined;
  readonly compatibility: Compatibility<V>;
  /** Adds what the value takes on a server, and fills in the footprint's `encoding` and `stats`. */
  estimateMemory(entry: Entry<V>, footprint: Footprint): void;
  /** Values in the shape of `toJson`, all different and at least two, for the test that runs every type through every job. */
  samples(): unknown[];
}
