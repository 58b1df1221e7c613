/** The first byte of each RESP type. */
export const MARKER = {
  status: 0x2b, // +
  error: 0x2d, // -
  integer: 0x3a, // :
  bulk: 0x24, // $
  array: 0x2a, // *
  nil: 0x5f, // _
  double: 0x2c, // ,
  boolean: 0x23, // #
  bigNumber: 0x28, // (
  verbatim: 0x3d, // =
  map: 0x25, // %
  set: 0x7e, // ~
  push: 0x3e, // >
  attribute: 0x7c, // |
} as const;

export const CR = 0x0d;
export const LF = 0x0a;
