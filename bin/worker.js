require('./load-chunk.js').loadChunk('./worker.cjs');
