// All that jobs need to know of a module, and of each of its types. Nothing is optional: a type that has no use for a
// part says so with `undefined`. definition.ts makes one TypeDefinition of them all, as Redis has one OBJ_MODULE.

import type { Slice } from '../../base/slice.js';
import type { Word } from '../../encoding/resp/command-writer.js';
import type { Client, Command } from '../../engine/client.js';
import type { ModuleAux } from '../../model/entry.js';
import type { Target } from '../../model/target.js';
import type { Change, ChangeList } from '../common/changes.js';
import type { ContentHasher } from '../common/hashing.js';
import type { Edit, EditOutcome, Printer } from '../type-definition.js';
import type { ModuleReader, ModuleWriter } from './module-io.js';
import type { AuxOwner, KnownOwner } from './names.js';

/** For a type whose values name keys of their own database, as a time series names itself and its rules' ends. */
export interface KeyReferences<T> {
  /** What is lost when an output has a value without a key that it refers to, such as `compaction rules`. */
  readonly what: string;
  /** The other keys that it needs. */
  keys(value: T): Buffer[];
  /** Changes every key's name in the value, its own included. */
  rename(value: T, newName: (key: Buffer) => Buffer): void;
  /** Sets the value's own name only, and returns whether that changed it. */
  adopt(value: T, key: Buffer): boolean;
  /** Updates a value that RENAME has moved, and the keys that refer to it. After RESTORE, `from` is undefined. */
  afterRename(client: Client, from: Slice | undefined, to: Slice): void;
  /** Makes a fresh copy what DUMP gives, or what COPY gives under `newKey`: a value that refers to no other key. */
  detach(value: T, newKey: Slice | undefined): void;
}

/** For a type that not every server loads in every encoding version. */
export interface Conversion<T> {
  isNeeded(encver: number, target: Target): boolean;
  /** Changes a fresh copy so that `save` writes what the target loads. Returns what that loses, if anything. */
  convert(value: T, target: Target): { value: T; loss: string | undefined };
}

/** One key that has this type on both sides of a patch. */
export type ModuleEdit = Pick<Edit, 'batch' | 'key' | 'target'>;

/** `T` is a whole value in memory. Commands change it in place, and no other method may unless it says so. */
export interface ModuleType<T = unknown> {
  /** The name that the module gave the type. names.ts has ours. */
  readonly owner: KnownOwner;
  /** A value in any other encoding version stays opaque. */
  readonly encvers: readonly number[];
  /**
   * As `rdb_load`, and all the checking that `verify` does: it throws a DamageError for whatever a server would refuse
   * or crash on. Nothing may be allocated for a size that the fields do not bear out. An
   * UnsupportedError leaves the value opaque: it is for a layout that no real file has confirmed.
   */
  load(io: ModuleReader, encver: number): T;
  /** The encoding version in which `save` writes the value. */
  encverOf(value: T): number;
  /** As `rdb_save`. The same history must give the same bytes. */
  save(io: ModuleWriter, value: T): void;
  readonly conversion: Conversion<T> | undefined;
  readonly references: KeyReferences<T> | undefined;
  /** Whether COPY takes it. */
  readonly isCopyable: boolean;
  /** Where `--json` and JSONL put `toJson`. A `json` is a document's text, which `get --raw` prints. */
  readonly property: 'json' | 'content';
  /** The value as plain data, ready for `writeJson`. */
  toJson(value: T): unknown;
  /**
   * The reverse, from parsed JSON that a person may have written or edited. `stored` is what the line's `encoded` holds,
   * if it has one, for whatever `toJson` leaves out. It throws by `wrongLine`. The result is saved and loaded as a check.
   */
  fromJson(json: unknown, stored: T | undefined): T;
  show(value: T, printer: Printer): void;
  /** Adds the content, and nothing that a restart or a replay of the same commands would change. */
  fingerprint(value: T, hasher: ContentHasher): void;
  /** It must list something exactly when the fingerprints differ. */
  listChanges(a: T, b: T, changes: ChangeList): void;
  /** Writes the commands that turn `a` into `b`. Where it declines, the key is restored whole. */
  patch(a: T, b: T, edit: ModuleEdit): EditOutcome;
  /** As `mem_usage`: about how many bytes it takes on a server. */
  memoryUsage(value: T): number;
  /** As `toJson` gives them after a trip through JSON, all different and at least two, for the test of every job. */
  samples(): unknown[];
}

/** One thing that a module keeps outside any key, such as a search index. */
export interface ModuleItem {
  /** In the singular, such as `search index`. With `name`, it tells the item from all others. */
  kind: string;
  name: Buffer;
  /** Plain data, ready for `writeJson`. It is equal for two items exactly when they are the same to a client. */
  content: unknown;
}

export interface AuxItem extends ModuleItem {
  /** It applies to the keys that begin with one of these. */
  keyPrefixes: Buffer[];
  /** A command that answers with an error or an empty array exactly where the item does not exist. */
  probe: Word[];
  /** The commands that make it where it does not exist, and those that remove it and no key. */
  create: Word[][];
  drop: Word[][];
  /** How it differs from an item of the same kind and name. */
  since(old: AuxItem): ItemEdit;
}

export interface ItemEdit extends Pick<AuxItem, 'create' | 'drop'> {
  /** For people. `drop` and then `create` make them all, without making the item anew where commands can change it. */
  changes: Change[];
}

/** A module's aux records, as `aux_load` reads them. The engine keeps them as bytes, in `moduleAux`. */
export interface ModuleAuxType {
  readonly owner: AuxOwner;
  readonly encvers: readonly number[];
  /** Reads the fields that follow `when`, with the checks and errors of a type's `load`. */
  load(io: ModuleReader, encver: number, when: ModuleAux['when']): AuxItem[];
}

export interface Module {
  /** As MODULE LIST has it, and its commands' group in COMMAND DOCS. */
  readonly name: string;
  readonly types: readonly ModuleType[];
  readonly auxTypes: readonly ModuleAuxType[];
  /** Their names must suit `mayBeKnownCommand`. */
  readonly commands: readonly Command[];
}
