// Compiles the AssemblyScript kernels, and generates the TypeScript interface of the functions that they export.
import { writeFileSync } from 'node:fs';
import asc from 'assemblyscript/asc';

const ENTRY = 'src/wasm/kernels/index.ts';
const INTERFACE = 'src/wasm/kernel-exports.generated.ts';

/** How JavaScript sees AssemblyScript's types. All others are numbers. */
const PARAMETER_TYPES = { bool: 'boolean', i64: 'bigint', u64: 'bigint' };
const RESULT_TYPES = { ...PARAMETER_TYPES, bool: '0 | 1', void: 'void' };

/** The doc comment just before a declaration, indented for the interface. */
function docComment({ range }) {
  const before = range.source.text.slice(0, range.start).trimEnd();
  return before.endsWith('*/') ? `${before.slice(before.lastIndexOf('/**')).replace(/^/gm, '  ')}\n` : '';
}

function method([name, { declaration }]) {
  const { parameters, returnType } = declaration.signature;
  const list = parameters.map(({ name, type }) => `${name.text}: ${PARAMETER_TYPES[type.range] ?? 'number'}`);
  return `${docComment(declaration)}  ${name}(${list.join(', ')}): ${RESULT_TYPES[returnType.range] ?? 'number'};\n`;
}

function writeInterface(program) {
  const { exports } = program.filesByName.get(ENTRY.replace(/\.ts$/, ''));
  const header = `// Generated from ${ENTRY} by \`npm run build:kernels\`. Do not edit.\n\n`;
  writeFileSync(INTERFACE, `${header}export interface KernelExports {\n${[...exports].map(method).join('')}}\n`);
}

// The loader supplies fresh memory. Unless told that it holds zeros, the compiler puts 120 KB of them in the module.
const MEMORY_FLAGS = ['--importMemory', '--zeroFilledMemory'];
const FLAGS = ['-O3', '--runtime', 'stub', '--noAssert', '--enable', 'simd', ...MEMORY_FLAGS];

const { error } = await asc.main([ENTRY, '-o', 'dist/kernels.wasm', ...FLAGS], {
  stderr: process.stderr,
  transforms: [{ afterInitialize: writeInterface }],
});
if (error) throw error;
