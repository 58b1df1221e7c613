// What to call the parts of a value, in the order in which its reader takes them. The reader alone decides what is read.
/** Yields a part's name, and is sent the number that the part held. */
export type Names = Generator<string, void, number>;

/** Hands out names one by one. */
export class Namer {
  private latest = 0;

  constructor(private readonly names: Names) {}

  /** The name of the next part, which holds `number` if it holds one. */
  name(number = 0): string | undefined {
    const { value } = this.names.next(this.latest);
    this.latest = number;
    return value ?? undefined;
  }
}

export function* listed(...names: string[]): Names {
  for (const name of names) yield name;
}

export function* endless(...names: string[]): Names {
  for (;;) yield* listed(...names);
}

export function* counted(countName: string, ...names: string[]): Names {
  for (let left = yield countName; left > 0; left--) yield* listed(...names);
}
