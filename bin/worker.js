require('./load-core.js');
require('../dist/cli/worker.cjs');
