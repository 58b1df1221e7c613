// Preloaded into the CLI, it imposes on this system what Windows refuses. It is a model, and no proof of Windows.
const fs = require('node:fs');
const { resolve } = require('node:path');

Object.defineProperty(process, 'platform', { value: 'win32' });
const { openSync, closeSync, renameSync } = fs;
const openPaths = new Map();

fs.openSync = (path, ...rest) => {
  const descriptor = openSync(path, ...rest);
  openPaths.set(descriptor, resolve(String(path)));
  return descriptor;
};
fs.closeSync = (descriptor) => {
  openPaths.delete(descriptor);
  closeSync(descriptor);
};
fs.renameSync = (from, to) => {
  const open = [...openPaths.values()];
  const target = fs.statSync(to, { throwIfNoEntry: false });
  const isTargetHeld = target && (target.isDirectory() || open.includes(resolve(to)));
  if (isTargetHeld || open.some((path) => path.startsWith(`${resolve(from)}/`))) {
    throw Object.assign(new Error('operation not permitted'), { code: 'EPERM', errno: -1 });
  }
  renameSync(from, to);
};
