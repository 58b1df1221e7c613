// Runs the command line with these arguments, and saves what V8 has compiled of each chunk that has no bytecode yet.
const { existsSync, writeFileSync } = require('node:fs');
const { scripts } = require('../bin/load-chunk.js');

require('../bin/redis-tool.js');
process.once('exit', () => {
  for (const [path, script] of scripts) if (!existsSync(path)) writeFileSync(path, script.createCachedData());
});
