#!/usr/bin/env node
require('./load-chunk.js').loadChunk('./main.cjs');
