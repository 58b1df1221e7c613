// The commands that define indexes, with their aliases and synonyms. A server logs most of them under other names, which
// do not fail if their work is already done.

import { UnsupportedError } from '../../../../base/errors.js';
import { Slice } from '../../../../base/slice.js';
import { arityError } from '../../../../engine/arguments.js';
import type { Client } from '../../../../engine/client.js';
import type { Args, Command } from '../../../../engine/command.js';
import { CommandError } from '../../../../engine/command-error.js';
import { NO_ROW } from '../../../../engine/storage/dictionary.js';
import { leastEncver } from '../index-rdb.js';
import { ENCVER, INDEX_FLAG, type Indexes, type IndexSpec } from '../index-spec.js';
import { INDEXES, unsupported } from '../records.js';
import { cString, lowerUnicode } from '../text.js';
import { ArgumentReader } from './arguments.js';
import { readIndex, withFields } from './schema.js';

const NO_ALIAS = new CommandError('Alias does not exist');

function aliased({ specs }: Indexes, alias: string): IndexSpec | undefined {
  return [...specs.values()].find(({ aliases }) => aliases.includes(alias));
}

function findIndex(indexes: Indexes, name: Slice): IndexSpec | undefined {
  return indexes.specs.get(cString(name)) ?? aliased(indexes, cString(name));
}

/** An index by its name or an alias. Client libraries look for the error's words, which changed with Redis 8. */
export function existingIndex(indexes: Indexes, name: Slice): IndexSpec {
  const spec = findIndex(indexes, name);
  if (spec) return spec;
  throw new CommandError(indexes.encver >= ENCVER.indexAll ? `${cString(name)}: no such index` : 'Unknown Index name');
}

/** Stores the definition that `read` gives. What a server has logged was valid, so a replay may not pass over it. */
function define(client: Client, indexes: Indexes, read: () => IndexSpec): void {
  let spec: IndexSpec;
  try {
    spec = read();
  } catch (error) {
    if (!(error instanceof CommandError && client.engine.clock.replaying)) throw error;
    throw unsupported(
      client,
      `the definition of a search index has something that redis-tool does not know (${error.message})`,
    );
  }
  // A server that we know nothing of may be one of those that store EPSILON.
  const isServerKnown = client.engine.writer !== undefined;
  const hasEpsilon = spec.fields.some((field) => field.type === 'VECTOR' && field.vector.parameters.EPSILON);
  indexes.encver = Math.max(indexes.encver, leastEncver(spec), hasEpsilon && !isServerKnown ? ENCVER.svs : 0);
  indexes.specs.set(spec.name, spec);
  INDEXES.store(client, indexes);
}

function create(client: Client, args: Args, isLenient: boolean): void {
  const indexes = INDEXES.read(client);
  const name = cString(args[1]);
  if (isLenient && indexes.specs.has(name)) return;
  if (client.dbIndex !== 0) throw new CommandError('Cannot create index on db != 0');
  if (indexes.specs.has(name)) throw new CommandError('Index already exists');
  define(client, indexes, () => readIndex(new ArgumentReader(args, 2), name, indexes.encver));
  client.propagateAs(['FT._CREATEIFNX', ...args.slice(1)]);
}

function alter(client: Client, args: Args, isLenient: boolean): void {
  const indexes = INDEXES.read(client);
  const spec = existingIndex(indexes, args[1]);
  const reader = new ArgumentReader(args, 2);
  const [path, keyword, alias] = args.slice(reader.accept('SKIPINITIALSCAN') ? 5 : 4);
  if (!reader.accept('SCHEMA')) throw new CommandError('ALTER must be followed by SCHEMA');
  if (!reader.accept('ADD')) throw new CommandError('Unknown action passed to ALTER SCHEMA');
  if (!path) throw new CommandError('No fields provided');
  // A server compares the path here, and so its own replay can lose a field that it had added.
  const firstName = cString(alias && keyword.isWord('as') ? alias : path);
  if (isLenient && spec.fields.some(({ name }) => name === firstName)) return;
  define(client, indexes, () => withFields(reader, spec, indexes.encver));
}

/** Deletes the keys that an index covers. */
function deleteDocuments(client: Client, { prefixes, keyType, texts }: IndexSpec): void {
  if (texts.FILTER !== undefined) {
    throw unsupported(
      client,
      "redis-tool does not evaluate an index's FILTER, so it cannot tell which documents to delete",
    );
  }
  const { db } = client;
  const key = new Slice();
  const documents: string[] = [];
  for (let row = db.keys.nextRow(0); row !== NO_ROW; row = db.keys.nextRow(row + 1)) {
    const isOfType =
      keyType === 'HASH' ? db.type(row) === 'hash' : db.type(row) === 'module' && db.value(row).owner === 'ReJSON-RL';
    const name = isOfType ? db.keys.key(row, key).toLatin1() : undefined;
    if (name !== undefined && prefixes.some((prefix) => name.startsWith(prefix))) documents.push(name);
  }
  for (const document of documents.map(Slice.of)) {
    if (client.find(document) === NO_ROW) continue;
    client.delete(document);
    client.propagateAs(['DEL', document]);
  }
}

/** FT.DROP deletes the documents unless it is told otherwise, and FT.DROPINDEX keeps them. */
function drop(option: 'dd' | 'keepdocs'): Handler {
  return (client, args, isLenient) => {
    if (args.length > 3) throw arityError(args);
    const indexes = INDEXES.read(client);
    if (isLenient && !findIndex(indexes, args[1])) return;
    const spec = existingIndex(indexes, args[1]);
    if (args[2] && !args[2].isWord(option) && !args[2].isWord('_forcekeepdocs'))
      throw new CommandError('Unknown argument');
    if (client.dbIndex === 0 && (args[2] ? args[2].isWord('dd') : option === 'keepdocs')) deleteDocuments(client, spec);
    indexes.specs.delete(spec.name);
    INDEXES.store(client, indexes);
    client.propagateAs(['FT.DROPINDEX', args[1]]);
  };
}

function removeAlias(spec: IndexSpec | undefined, alias: string): void {
  if (spec) spec.aliases = spec.aliases.filter((other) => other !== alias);
}

function setAlias(replaces: boolean): Handler {
  return (client, args, isLenient) => {
    const indexes = INDEXES.read(client);
    const alias = cString(args[1]);
    const spec = indexes.specs.get(cString(args[2]));
    if (!spec) throw new CommandError('Unknown index name (or name is an alias itself)');
    const old = aliased(indexes, alias);
    if (old && !replaces && !(isLenient && old === spec)) throw new CommandError('Alias already exists');
    removeAlias(old, alias);
    spec.aliases.push(alias);
    INDEXES.store(client, indexes);
  };
}

function deleteAlias(client: Client, args: Args, isLenient: boolean): void {
  const indexes = INDEXES.read(client);
  const spec = aliased(indexes, cString(args[1]));
  if (!spec && isLenient) return;
  if (!spec) throw NO_ALIAS;
  removeAlias(spec, cString(args[1]));
  INDEXES.store(client, indexes);
}

function updateSynonyms(client: Client, args: Args): void {
  const indexes = INDEXES.read(client);
  const spec = existingIndex(indexes, args[1]);
  const group = cString(args[2]);
  for (const arg of args.slice(args[3].isWord('skipinitialscan') ? 4 : 3)) {
    const term = lowerUnicode(cString(arg));
    spec.synonyms.set(term, [...new Set([...(spec.synonyms.get(term) ?? []), group])]);
  }
  spec.flags |= INDEX_FLAG.synonyms;
  INDEXES.store(client, indexes);
}

/** Valkey's own search module has commands of the same names, which it logs as typed, and a record that we cannot write. */
function refuseValkeySearch(client: Client): void {
  const { clock, writer, moduleAux } = client.engine;
  if (!clock.replaying || writer?.family !== 'valkey' || moduleAux.some(({ module }) => module === INDEXES.owner))
    return;
  throw new UnsupportedError('the log changes an index of valkey-search, which redis-tool cannot replay', {
    hint: "Pass --skip-command 'FT.*' to go on with the indexes as the log's base has them.",
  });
}

/** It throws, or else its command answers OK. */
type Handler = (client: Client, args: Args, isLenient: boolean) => void;

/** A command, and if it has one the lenient form under which it is logged. */
function forms(names: readonly [name: string, logged?: string], arity: number, handle: Handler): Command[] {
  return names.map((name, index) => ({
    name: `ft.${name}`,
    arity,
    flags: ['write'],
    run(client, args): void {
      if (index === 0) refuseValkeySearch(client);
      handle(client, args, index > 0);
      client.reply.ok();
    },
  }));
}

export const INDEX_COMMANDS: readonly Command[] = [
  ...forms(['create', '_createifnx'], -5, create),
  ...forms(['alter', '_alterifnx'], -5, alter),
  ...forms(['dropindex', '_dropindexifx'], -2, drop('dd')),
  ...forms(['drop', '_dropifx'], -2, drop('keepdocs')),
  ...forms(['aliasadd', '_aliasaddifnx'], 3, setAlias(false)),
  ...forms(['aliasupdate'], 3, setAlias(true)),
  ...forms(['aliasdel', '_aliasdelifx'], 2, deleteAlias),
  ...forms(['synupdate'], -4, updateSynonyms),
];
