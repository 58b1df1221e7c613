/** Values grouped by key, each group in order of arrival. A key is removed with its last value. */
export class Multimap<K, V> {
  private readonly groups = new Map<K, Set<V>>();

  get size(): number {
    return this.groups.size;
  }

  get(key: K): ReadonlySet<V> | undefined {
    return this.groups.get(key);
  }

  keys(): IterableIterator<K> {
    return this.groups.keys();
  }

  add(key: K, value: V): void {
    this.groups.set(key, (this.groups.get(key) ?? new Set<V>()).add(value));
  }

  /** Removes a whole group, and returns it. */
  take(key: K): ReadonlySet<V> | undefined {
    const group = this.groups.get(key);
    this.groups.delete(key);
    return group;
  }

  clear(): void {
    this.groups.clear();
  }

  delete(key: K, value: V): void {
    const group = this.groups.get(key);
    if (group?.delete(value) && group.size === 0) this.groups.delete(key);
  }
}
