// Compiling the core takes longer than inspecting a small file, so it is loaded from the bytecode that the build saved.
// Any other Node than the build's finds none, and compiles it as usual.
const { existsSync, readFileSync } = require('node:fs');
const { createRequire, Module, wrap } = require('node:module');
const { dirname } = require('node:path');
const { Script } = require('node:vm');

const filename = require.resolve('../dist/cli/core.cjs');
const bytecodePath = `${filename}.${process.version}-${process.platform}-${process.arch}`;
const cachedData = existsSync(bytecodePath) ? readFileSync(bytecodePath) : undefined;
const core = new Script(wrap(readFileSync(filename, 'utf8')), { filename, cachedData });

const loaded = Object.assign(new Module(filename), { filename, loaded: true });
core.runInThisContext()(loaded.exports, createRequire(filename), loaded, filename, dirname(filename));
require.cache[filename] = loaded;

module.exports = { core, bytecodePath };
