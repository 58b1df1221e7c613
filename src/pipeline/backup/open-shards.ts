// Opens each shard of a directory as a source of its own.

import { posix } from 'node:path';
import { DamageError, locate } from '../../base/errors.js';
import { joinPath } from '../../io/bucket/names.js';
import type { Finder, Found, FoundShards } from '../../io/input/finder.js';
import type { Input } from '../../io/input/input.js';
import { DEFAULT_LOG_NAME, MANIFEST_SUFFIX, MAX_MANIFEST_SIZE } from '../../io/input/manifests.js';
import { closeSource, type ShardSet, type Source } from '../../io/input/source.js';
import { CLUSTER_INDEX_NAME, type SlotMove } from '../../model/shards.js';
import { primariesIn } from '../../remote/node-listing.js';
import { parseClusterIndex } from './cluster-index.js';

const NODES_FILE = 'nodes.conf';
const MAX_LISTING_SIZE = 256 * 2 ** 20;

/** A follower locks a log in a bucket with a manifest that lists nothing until its first snapshot is stored. */
function listsNothing(manifest: Input): boolean {
  return /^(#.*\n)+$/.test(manifest.peekText(0, MAX_MANIFEST_SIZE));
}

class ShardOpener {
  readonly shards: ShardSet = { members: [], moves: [] };

  constructor(
    private readonly name: string,
    private readonly found: FoundShards,
    private readonly finder: Finder,
    private readonly openFound: (name: string, found: Found) => Promise<Source>,
  ) {}

  async openLogs(): Promise<void> {
    const file = joinPath(this.name, CLUSTER_INDEX_NAME);
    const index = parseClusterIndex((await this.read(CLUSTER_INDEX_NAME)) ?? Buffer.alloc(0), file);
    this.shards.moves = index.moves;
    // The manifests fix where the logs end, so they are read together, and before the parts, which may take minutes.
    const manifests: (Found | undefined)[] = [];
    try {
      for (const { name } of index.shards)
        manifests.push(await this.find(`${name}/${DEFAULT_LOG_NAME}${MANIFEST_SUFFIX}`));
      for (const { name, from, to } of index.shards) {
        const found = manifests.shift();
        const hasLog = found && !listsNothing(found.input);
        if (!hasLog) found?.input.close();
        const source = hasLog ? await this.openFound(joinPath(this.name, name), found) : undefined;
        this.shards.members.push({ name, from, to, source });
      }
    } finally {
      for (const found of manifests) found?.input.close();
    }
  }

  async openSnapshots(): Promise<void> {
    const { kind, snapshots } = this.found.layout;
    for (const name of snapshots) {
      const found = await this.find(name);
      if (!found)
        throw new DamageError(`the shard ${name} is missing`, {
          hint: "Put it back, or name the other shards' files one by one.",
        });
      this.shards.members.push({ name, from: 0, source: await this.openFound(found.input.name, found) });
    }
    if (kind === 'numbered') this.shards.moves = await this.listedOwners(snapshots);
  }

  /** `pull --per-shard` numbers the shards by their first slots, as the listing is sorted here. */
  private async listedOwners(snapshots: readonly string[]): Promise<SlotMove[]> {
    const listing = await this.read(NODES_FILE);
    try {
      const primaries = listing
        ? primariesIn(
            listing
              .toString()
              .split('\n')
              .filter((line) => line.trim()),
          )
        : [];
      if (primaries.length > snapshots.length) throw new DamageError('it lists more primaries than there are shards');
      return primaries.map(({ slots }, index) => ({ time: 0, shard: snapshots[index], slots }));
    } catch (error) {
      throw locate(error, { file: joinPath(this.name, NODES_FILE) });
    }
  }

  private async find(name: string): Promise<Found | undefined> {
    const { folder, layout } = this.found;
    const location = { folder, path: posix.join(layout.directory, name) };
    const input = await this.finder.beside(location, posix.basename(name));
    return input && { input, location };
  }

  private async read(name: string): Promise<Buffer | undefined> {
    const input = (await this.find(name))?.input;
    try {
      return input?.peek(0, MAX_LISTING_SIZE);
    } finally {
      input?.close();
    }
  }
}

/** `openFound` recognises one shard, and closes its input if it throws. */
export async function openShards(
  name: string,
  found: FoundShards,
  finder: Finder,
  openFound: (name: string, found: Found) => Promise<Source>,
): Promise<Source> {
  const opener = new ShardOpener(name, found, finder, openFound);
  const source: Source = { name, format: 'shards', parts: [], shards: opener.shards };
  try {
    await (found.layout.kind === 'followed' ? opener.openLogs() : opener.openSnapshots());
    source.parts = opener.shards.members.flatMap((member) => member.source?.parts ?? []);
    if (source.parts.length === 0)
      throw new DamageError('no shard has a log yet', {
        hint: 'Wait until `pull --follow` has taken its first snapshots.',
      });
    return source;
  } catch (error) {
    closeSource(source);
    throw locate(error, { file: name });
  }
}
