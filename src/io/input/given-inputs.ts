// Sources that a program hands to the library as bytes or as a stream. Jobs know a source only by its name, so each of
// these gets a name, and its bytes travel with the options.

import type { Input } from './input.js';

/** A symbol, because it is no option of the library's. It survives the spreading of options. */
const GIVEN_INPUTS = Symbol('given inputs');

type Inputs = ReadonlyMap<string, Input>;

/** The caller must keep the inputs open while the job runs, and then close them. */
export function withGivenInputs<Options extends object>(options: Options, inputs: Inputs): Options {
  return { ...options, [GIVEN_INPUTS]: inputs };
}

/** Opens the given input of that name, if there is one. It can be opened any number of times. */
export function openGivenInput(name: string, options: object): Input | undefined {
  const input = (options as { [GIVEN_INPUTS]?: Inputs })[GIVEN_INPUTS]?.get(name);
  return input?.excerpt(input.origin, 0, input.size);
}
