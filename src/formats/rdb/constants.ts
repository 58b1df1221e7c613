/** The first byte of a length or a string. */
export const PREFIX = {
  length14: 0x40,
  length32: 0x80,
  length64: 0x81,
  int8: 0xc0,
  int16: 0xc1,
  int32: 0xc2,
  lzf: 0xc3,
} as const;

/** The opcodes that mean the same in every dialect. */
export const OPCODE = {
  slotInfo: 244,
  functionLibrary: 245,
  functionPreGa: 246,
  moduleAux: 247,
  idle: 248,
  frequency: 249,
  aux: 250,
  resizeDb: 251,
  expireMs: 252,
  expireSeconds: 253,
  selectDb: 254,
  eof: 255,
} as const;

export const REDIS_OPCODE = { enterpriseRamLru: 107, noEvict: 241, hashTemplate: 242, keyMetadata: 243 } as const;
/** Redis Enterprise's opcodes of which only the names are known. */
export const ENTERPRISE_NAMES: Readonly<Record<number, string>> = { 100: 'GD_DICT', 101: 'GCAS', 102: 'GFLAGS' };
export const VALKEY_OPCODE = { update: 242, slotImport: 243 } as const;

/** How a node of a type 18 list holds its content. */
export const LIST_NODE = { plain: 1, packed: 2 } as const;

/** In place of a time, for a key or in Valkey's layouts an element that never expires. */
export const NO_EXPIRY = -1;

export const HEADER_LENGTH = 9;
export const CHECKSUM_LENGTH = 8;
export const FIRST_VERSION_WITH_CHECKSUM = 5;
export const FIRST_VERSION_WITH_AUX = 7;
export const KEYDB_VERSION = 9;
/** The last version that Redis and Valkey share. */
export const LAST_COMMON_VERSION = 11;
export const FIRST_VALKEY_VERSION = 80;
/** The newest versions whose records are established. Later ones are read for as long as their records are known. */
export const NEWEST_VERSION = { redis: 15, valkey: 81 } as const;
