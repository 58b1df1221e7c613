import type { CollectionKind } from './collection.js';
import type { Command, CommandFamily } from './command.js';
import { CommandTable } from './command-table.js';
import { EngineState } from './engine-state.js';
import { Scripting } from './scripting/scripting.js';

/** The data, with the commands and scripts that run on it. It knows no files or sockets. See `createEngine`. */
export class Engine extends EngineState {
  readonly families: CommandFamily[] = [];
  readonly commands = new CommandTable<Command>([]);
  readonly scripting: Scripting = new Scripting(this);

  private loadRest: (() => readonly CommandFamily[]) | undefined = undefined;

  constructor(families: readonly CommandFamily[], kinds: readonly CollectionKind[]) {
    super(kinds);
    this.addFamilies(families);
  }

  /** A command replaces any earlier one of the same name. */
  addFamilies(families: readonly CommandFamily[]): void {
    for (const family of families) {
      this.families.push(family);
      this.commands.add(family.commands);
    }
  }

  /** Adds families whose code is slow to load, once a command is looked for whose name `mayHave` accepts. */
  addOnFirstUse(mayHave: (name: string) => boolean, load: () => readonly CommandFamily[]): void {
    this.loadRest = load;
    this.commands.onMiss = (name) => mayHave(name) && this.loadAllFamilies();
  }

  /** Whoever lists the commands calls this first. It returns whether it added any. */
  loadAllFamilies(): boolean {
    const { loadRest } = this;
    this.loadRest = this.commands.onMiss = undefined;
    if (loadRest) this.addFamilies(loadRest());
    return loadRest !== undefined;
  }
}
