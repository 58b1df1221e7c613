// Compiling our code takes longer than inspecting a small file, so its chunks are loaded from the bytecode that the
// build saved. Any other Node than the build's finds none, and compiles them as usual.
const { existsSync, readFileSync } = require('node:fs');
const { Module, wrap } = require('node:module');
const { join } = require('node:path');
const { Script } = require('node:vm');

const CHUNKS = join(__dirname, '../dist/cli');
/** What has been loaded, by the path of its bytecode. */
const scripts = new Map();

/** Like `require`, as a chunk would call it. */
function loadChunk(name) {
  if (!name.startsWith('./')) return require(name);
  const filename = join(CHUNKS, name);
  if (require.cache[filename]) return require.cache[filename].exports;
  const source = readFileSync(filename, 'utf8');
  // Only Node's own loader can run an import().
  if (source.includes('import(')) return require(filename);

  const bytecodePath = `${filename}.${process.version}-${process.platform}-${process.arch}`;
  const cachedData = existsSync(bytecodePath) ? readFileSync(bytecodePath) : undefined;
  const script = new Script(wrap(source), { filename, cachedData });
  scripts.set(bytecodePath, script);
  const chunk = Object.assign(new Module(filename), { filename, loaded: true });
  require.cache[filename] = chunk;
  script.runInThisContext()(chunk.exports, loadChunk, chunk, filename, CHUNKS);
  return chunk.exports;
}

module.exports = { loadChunk, scripts };
