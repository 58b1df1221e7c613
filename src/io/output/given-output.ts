// An output that a program hands to the library as a stream. A job commits synchronously, so it cannot wait for a slow
// stream: it writes as it would for standard output, and hands the finished bytes to a receiver.

import type { Input } from '../input/input.js';

/** A symbol, because it is no option of the library's. It survives the spreading of options. */
const RECEIVER = Symbol('receiver');

/** It must close `content`. */
export type Receiver = (content: Input) => void;

export const GIVEN_OUTPUT_NAME = '<stream>';

/** The options with which a job gives `receiver` what it would write to standard output. */
export function withReceiver<Options extends object>(options: Options, receiver: Receiver): Options {
  return { ...options, [RECEIVER]: receiver };
}

export function receiverOf(options: object): Receiver | undefined {
  return (options as { [RECEIVER]?: Receiver })[RECEIVER];
}
