/** Some keys. `memory` is the sum of what MEMORY USAGE would answer for each, in bytes. */
export interface MemoryTally {
  keys: number;
  memory: number;
  /** The part of both that has an expiry. */
  expiringKeys: number;
  expiringMemory: number;
}

export const emptyTally = (): MemoryTally => ({ keys: 0, memory: 0, expiringKeys: 0, expiringMemory: 0 });

export function count(tally: MemoryTally, memory: number, expires: boolean): void {
  // Which keys expire cannot be predicted, so this does not branch.
  const expiring = Number(expires);
  tally.keys++;
  tally.memory += memory;
  tally.expiringKeys += expiring;
  tally.expiringMemory += expiring * memory;
}
