import { BLOOM_MODULE } from './bloom/index.js';
import { JSON_MODULE } from './json/index.js';
import type { Module } from './module-type.js';
import { SEARCH_MODULE } from './search/index.js';
import { TIME_SERIES_MODULE } from './timeseries/index.js';
import { VECTOR_SET_MODULE } from './vectorset/index.js';

/** Only load.ts may import this file. */
export const MODULES: readonly Module[] = [
  JSON_MODULE,
  BLOOM_MODULE,
  TIME_SERIES_MODULE,
  VECTOR_SET_MODULE,
  SEARCH_MODULE,
];
