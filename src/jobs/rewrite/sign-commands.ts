// Our logs build one key after another, so each can be signed and let go when the next begins. A key that came back
// later would be counted twice, and fail the check; so would a member.

import type { Slice } from '../../base/slice.js';
import { createEngine } from '../../commands/create-engine.js';
import { int64Arg } from '../../engine/arguments.js';
import type { Client } from '../../engine/client.js';
import { type Args, type Command, keyPositions } from '../../engine/command.js';
import { engineDataset } from '../../engine/engine-dataset.js';
import { NO_ROW } from '../../engine/storage/dictionary.js';
import type { Input } from '../../io/input/input.js';
import { blankEntry } from '../../model/entry.js';
import type { ServerConfig } from '../../model/settings.js';
import type { ValueType } from '../../model/value.js';
import { replay } from '../../pipeline/logs/replay.js';
import { ALL_TYPES } from '../../types/registry.js';
import type { Signature } from './signature.js';

const MAX_KEYS_HELD = 1000;
const MAX_BYTES_HELD = 8 * 2 ** 20;

/** The commands that list a value's content, by name. */
const LISTINGS = new Map(
  ALL_TYPES.flatMap(({ name: type, rewriting }) => {
    const listing = rewriting?.listing;
    return listing
      ? listing.names.map((name) => [name, { type, listing, overwrites: rewriting.overwrites }] as const)
      : [];
  }),
);

/** Signs the keys whose commands merely list their content, without building them. */
class PlainKeys {
  /** That of the key which is being signed, if there is one. */
  private type: ValueType | undefined = undefined;
  private readonly entry = blankEntry();

  constructor(private readonly signature: Signature) {}

  /** Says whether the command was one of these. It throws a CommandError where a server would answer with one. */
  take(client: Client, { name }: Command, args: Args): boolean {
    const db = client.dbIndex;
    const { hasher, target } = this.signature;
    const known = LISTINGS.get(name);
    if (known?.listing.accepts(args, target)) {
      if (known.overwrites) this.finish();
      this.goOnWith(known.type, db, args[1]);
      this.entry.expireAt = known.listing.add(args, hasher, client) ?? this.entry.expireAt;
    } else if (name === 'pexpireat' && args.length === 3 && this.isSigning(db, args[1])) {
      this.entry.expireAt = int64Arg(args[2]);
    } else return false;
    return true;
  }

  finish(): void {
    const { signature, entry } = this;
    if (this.type) signature.addKey(entry, signature.hasher.finish(entry));
    this.type = undefined;
  }

  private isSigning(db: number, key: Slice): boolean {
    return this.type !== undefined && this.entry.db === db && this.entry.key.equals(key);
  }

  private goOnWith(type: ValueType, db: number, key: Slice): void {
    if (type === this.type && this.isSigning(db, key)) return;
    this.finish();
    this.type = type;
    this.entry.db = db;
    this.entry.key.assign(key);
    this.entry.expireAt = undefined;
    this.signature.hasher.begin(type);
  }
}

/** All other commands run on an engine. */
export function signCommands(input: Input, signature: Signature, config: ServerConfig | undefined): string {
  const engine = createEngine(config);
  const plainKeys = new PlainKeys(signature);
  function intercept(client: Client, command: Command, args: Args): boolean {
    if (plainKeys.take(client, command, args)) return true;
    plainKeys.finish();
    const { db } = client;
    const isFull = db.size >= MAX_KEYS_HELD || engine.store.heap.used >= MAX_BYTES_HELD;
    if (isFull && keyPositions(command, args).every((at) => db.keys.find(args[at]) === NO_ROW)) {
      signature.addKeys(engineDataset(engine));
      engine.flush(engine.databases());
    }
    return false;
  }
  replay({ name: input.name, format: 'aof', parts: [input], config }, engine, { now: 0, warn: () => {}, intercept });
  plainKeys.finish();
  return signature.finish(engineDataset(engine));
}
