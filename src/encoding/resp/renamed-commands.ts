import { UsageError } from '../../base/errors.js';
import { Slice } from '../../base/slice.js';
import type { ServerConfig } from '../../model/settings.js';

/** Translates between commands' original names and those from `rename-command`, which are what a server logs. */
export class RenamedCommands {
  /** By the new name in lower case. */
  private readonly originals = new Map<string, Slice>();
  /** The lengths of the new names, which spares most commands a lookup. */
  private readonly lengths = new Set<number>();

  private constructor(private readonly renamed: ServerConfig['renamed']) {
    for (const [original, name] of renamed) {
      if (name === '') continue;
      this.originals.set(name.toLowerCase(), Slice.of(original.toUpperCase()));
      this.lengths.add(name.length);
    }
  }

  /** Undefined if no command is renamed. */
  static of(config: ServerConfig | undefined): RenamedCommands | undefined {
    return config?.renamed.size ? new RenamedCommands(config.renamed) : undefined;
  }

  /**
   * A logged command under its original name. Original names stay valid, since a server logs some commands under them
   * even if they are renamed.
   */
  original(args: readonly Slice[]): readonly Slice[] {
    const name = this.lengths.has(args[0].length) && this.originals.get(args[0].toLatin1().toLowerCase());
    return name ? [name, ...args.slice(1)] : args;
  }

  /** The name by which the server knows a command that is to be written. */
  current(original: string): string {
    const name = this.renamed.get(original.toLowerCase()) ?? original;
    if (name !== '') return name;
    throw new UsageError(`the output needs ${original}, which the configuration disables with rename-command`, {
      hint: 'Write the data as a snapshot, with --preamble.',
    });
  }
}
