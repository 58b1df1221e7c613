#!/usr/bin/env node
require('./load-core.js');
require('../dist/cli/main.cjs');
