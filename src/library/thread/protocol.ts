// What a job's thread and its caller say to each other.

import { DamageError, ToolError, TruncatedError, UnsupportedError, UsageError } from '../../base/errors.js';
import type { InputOrigin, SharedInput } from '../../io/input/input.js';
import type { BegunUpload } from '../../io/output/interruption.js';
import type { ChannelEnd } from '../../io/threads/channel.js';
import { LossError } from '../../jobs/common/report-losses.js';
import { ConflictError } from '../../jobs/convert/merge.js';
import { PushError } from '../../jobs/push/outcome.js';
import { RevertError } from '../../jobs/revert/outcome.js';
import { RefusedError, UnavailableError } from '../../remote/remote-error.js';
import type { Piece } from './pieces.js';

/** A source that was given as bytes or as a stream. A descriptor stays the caller's. */
export interface SentInput {
  origin: InputOrigin;
  content: Uint8Array | SharedInput;
}

/** The message that starts a job. */
export interface Order {
  /** A JobCall without its callbacks and its signal, from `v8.serialize`, which keeps Buffers. */
  call: Uint8Array;
  /** The names of the options that are functions. */
  callbacks: string[];
  inputs: SentInput[];
  end: ChannelEnd;
  /** Shared numbers, at the indexes in SLOT. */
  shared: Int32Array;
}

/** The message that has a thread abort the uploads of a stopped job. It answers when it has. */
export interface UploadsLeft {
  uploads: BegunUpload[];
}

export type ToJob = 'stop' | { close: { force?: boolean } } | { command: string[] };

export type FromJob =
  | { piece: Piece }
  | { callback: string; args: unknown[]; waits: boolean }
  | { temporary: string | BegunUpload }
  | { reply: string }
  | 'failed'
  | 'end';

export const SLOT = {
  /** The bits of STATE. */
  state: 0,
  /** How many pieces the caller has yet to read. */
  unread: 1,
  /** A CALLBACK. */
  callback: 2,
} as const;

/** The caller ends an aborted job's thread, unless that is `held`. A thread that lets go while `aborted` ends itself. */
export const STATE = { aborted: 1, held: 2 } as const;

export const CALLBACK = { running: 0, returned: 1, threw: 2 } as const;

/** In a job's thread, stands for what one of the caller's callbacks threw. */
export class CallbackError extends Error {}

/** Each class comes before those that it extends. */
const ERROR_CLASSES = [
  CallbackError,
  ConflictError,
  LossError,
  PushError,
  RefusedError,
  RevertError,
  TruncatedError,
  DamageError,
  UnavailableError,
  UnsupportedError,
  UsageError,
  ToolError,
  RangeError,
  SyntaxError,
  TypeError,
  Error,
];

/** An error as plain data. */
export interface SentError {
  classIndex: number;
  message: string;
  stack: string | undefined;
  fields: object;
}

export function sendableError(thrown: unknown): SentError {
  const error = thrown instanceof Error ? thrown : new Error(String(thrown));
  const classIndex = ERROR_CLASSES.findIndex((kind) => error instanceof kind);
  return { classIndex, message: error.message, stack: error.stack, fields: { ...error } };
}

export function receivedError({ classIndex, message, stack, fields }: SentError): Error {
  const error = Object.setPrototypeOf(new Error(message), ERROR_CLASSES[classIndex].prototype);
  return Object.assign(error, fields, { stack });
}
