// Runs the command line with these arguments, and saves what V8 has compiled of the core for the launcher to reuse.
const { writeFileSync } = require('node:fs');
const { core, bytecodePath } = require('../bin/load-core.js');

require('../bin/redis-tool.js');
process.once('exit', () => writeFileSync(bytecodePath, core.createCachedData()));
