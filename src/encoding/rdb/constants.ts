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

// The opcodes that mean the same in every dialect.
export const RDB_OPCODE_SLOT_INFO = 244;
export const RDB_OPCODE_FUNCTION2 = 245;
export const RDB_OPCODE_FUNCTION_PRE_GA = 246;
export const RDB_OPCODE_MODULE_AUX = 247;
export const RDB_OPCODE_IDLE = 248;
export const RDB_OPCODE_FREQ = 249;
export const RDB_OPCODE_AUX = 250;
export const RDB_OPCODE_RESIZEDB = 251;
export const RDB_OPCODE_EXPIRETIME_MS = 252;
export const RDB_OPCODE_EXPIRETIME = 253;
export const RDB_OPCODE_SELECTDB = 254;
export const RDB_OPCODE_EOF = 255;

// Redis's own.
export const RDB_OPCODE_KEY_NOEVICT = 241;
export const RDB_OPCODE_HASH_TEMPLATE = 242;
export const RDB_OPCODE_KEY_META = 243;

// Valkey's own.
export const RDB_OPCODE_UPDATE = 242;
export const RDB_OPCODE_SLOT_IMPORT = 243;

// Redis Enterprise's own.
export const RDB_OPCODE_RAM_LRU = 107;
/** Those of which only the names are known. */
export const ENTERPRISE_NAMES: Readonly<Record<number, string>> = { 100: 'GD_DICT', 101: 'GCAS', 102: 'GFLAGS' };

/** In place of a time, for a key or in Valkey's RDB types an element that never expires. */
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
