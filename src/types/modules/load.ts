// The command line's build replaces this file by one that requires the modules' chunk on the first call, so that a job
// on data without them never loads it.

import { MODULES } from './index.js';
import type { Module } from './module-type.js';

export function loadModules(): readonly Module[] {
  return MODULES;
}
