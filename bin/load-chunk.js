// Compiling our code takes longer than inspecting a small file, so its chunks are loaded from the bytecode that the
// build saved, which takes about 15 ms off the start. Any other Node than the build's finds none, and compiles as usual.
const { existsSync, readFileSync } = require('node:fs');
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
  const bytecodePath = `${filename}.${process.version}-${process.platform}-${process.arch}`;
  const cachedData = existsSync(bytecodePath) ? readFileSync(bytecodePath) : undefined;
  // Only Node's own loader can run an import(), so such a chunk never has bytecode.
  if (!cachedData && source.includes('import(')) return require(filename);

  const wrapped = `(function (exports, require, module, __filename, __dirname) { ${source}\n})`;
  const script = new Script(wrapped, { filename, cachedData });
  scripts.set(bytecodePath, script);
  const chunk = Object.assign(new module.constructor(filename), { filename, loaded: true });
  require.cache[filename] = chunk;
  script.runInThisContext()(chunk.exports, loadChunk, chunk, filename, CHUNKS);
  return chunk.exports;
}

module.exports = { loadChunk, scripts };
