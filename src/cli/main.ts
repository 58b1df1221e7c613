import { settleHeap } from '../runtime/settle-heap.js';
import { runProgram } from './program.js';

void runProgram(process.argv.slice(2)).then(settleHeap);
