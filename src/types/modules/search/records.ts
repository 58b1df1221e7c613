// How commands reach the indexes and dictionaries, which the engine keeps as aux records.
import { UnsupportedError } from '../../../base/errors.js';
import type { Client } from '../../../engine/client.js';
import { CommandError } from '../../../engine/command-error.js';
import type { ModuleAux } from '../../../model/entry.js';
import { targetHas } from '../../../model/target.js';
import type { ModuleReader, ModuleWriter } from '../module-io.js';
import type { AuxItem, ModuleAuxType } from '../module-type.js';
import type { AuxOwner } from '../names.js';
import { openAux, saveAux, unlessUnsupported } from '../serialization.js';
import { DICTIONARY_ENCVER, type Dictionaries, loadDictionaries, saveDictionaries } from './dictionaries.js';
import { loadIndexes, saveIndexes } from './index-rdb.js';
import { ENCVER, type Indexes } from './index-spec.js';
import { dictionaryItem, indexItem } from './items.js';

/** The encodings of indexes that came with releases of Redis, newest first. Every later release loads them. */
const BUNDLED = [
  { encver: ENCVER.svs, since: { redis: '8.2' } },
  { encver: ENCVER.indexAll, since: { redis: '8.0' } },
] as const;

/** For what we cannot do. A replay must stop at it, since it would pass over a command that merely fails. */
export function unsupported({ engine }: Client, problem: string): UnsupportedError | CommandError {
  return engine.clock.replaying ? new UnsupportedError(problem) : new CommandError(`ERR ${problem}`);
}

interface Layout<State> {
  readonly owner: AuxOwner;
  readonly when: ModuleAux['when'];
  readonly encvers: readonly number[];
  empty(client: Client): State;
  load(io: ModuleReader, encver: number): State;
  encverOf(state: State): number;
  save(io: ModuleWriter, state: State): void;
  items(state: State): AuxItem[];
}

class SearchRecord<State> implements ModuleAuxType {
  readonly owner: AuxOwner;
  readonly encvers: readonly number[];
  private readonly states = new WeakMap<ModuleAux, State>();

  constructor(private readonly layout: Layout<State>) {
    this.owner = layout.owner;
    this.encvers = layout.encvers;
  }

  load(io: ModuleReader, encver: number, when: ModuleAux['when']): AuxItem[] {
    return when === this.layout.when ? this.layout.items(this.layout.load(io, encver)) : [];
  }

  /** What the engine holds. A caller that changes it must call `store`. */
  read(client: Client): State {
    const aux = client.engine.moduleAux[this.position(client)];
    if (!aux) return this.layout.empty(client);
    const state = this.states.get(aux) ?? this.decode(aux);
    if (!state) throw unsupported(client, `the data has a ${this.owner} record in a form that redis-tool cannot read`);
    this.states.set(aux, state);
    return state;
  }

  /** A replay saves the record only when it is first needed, and not after each of perhaps millions of words. */
  store(client: Client, state: State): void {
    const { engine } = client;
    const { layout, owner } = this;
    const save = (): Buffer =>
      saveAux({ owner, encver: layout.encverOf(state) }, layout.when, (io) => layout.save(io, state)).encoded;
    let saved = engine.clock.replaying ? undefined : save();
    const aux: ModuleAux = {
      module: owner,
      when: layout.when,
      get encoded(): Buffer {
        saved ??= save();
        return saved;
      },
    };
    const at = this.position(client);
    if (at >= 0) this.states.delete(engine.moduleAux[at]);
    engine.moduleAux[at < 0 ? engine.moduleAux.length : at] = aux;
    this.states.set(aux, state);
    engine.changes++;
  }

  private position({ engine }: Client): number {
    return engine.moduleAux.findIndex(({ module, when }) => module === this.owner && when === this.layout.when);
  }

  private decode(aux: ModuleAux): State | undefined {
    const io = openAux(aux);
    return this.encvers.includes(io.id.encver)
      ? unlessUnsupported(() => this.layout.load(io, io.id.encver))
      : undefined;
  }
}

export const INDEXES = new SearchRecord<Indexes>({
  owner: 'ft_index0',
  when: 'before',
  encvers: Array.from({ length: ENCVER.newest + 1 }, (_, encver) => encver).slice(ENCVER.definitionsOnly),
  empty({ engine }): Indexes {
    const server = engine.writer ?? engine.likelyWriter;
    const bundled = server && BUNDLED.find(({ since }) => targetHas(server, since));
    return { encver: bundled?.encver ?? ENCVER.multiValue, specs: new Map() };
  },
  load: loadIndexes,
  encverOf: ({ encver }) => encver,
  save: saveIndexes,
  items: ({ specs }) => [...specs.values()].map(indexItem),
});

export const DICTIONARIES = new SearchRecord<Dictionaries>({
  owner: 'scdtype00',
  when: 'after',
  encvers: [DICTIONARY_ENCVER],
  empty: () => new Map(),
  load: loadDictionaries,
  encverOf: () => DICTIONARY_ENCVER,
  save: saveDictionaries,
  items: (dictionaries) => [...dictionaries].map(([name, words]) => dictionaryItem(name, words)),
});
