// A file of its own, because a chunk of the bundle that has an `import()` of a package cannot start from bytecode.
import xxhash from 'xxhash-wasm';

let loaded: ReturnType<typeof xxhash> | undefined;

export function loadXxhash(): ReturnType<typeof xxhash> {
  loaded ??= xxhash();
  return loaded;
}
