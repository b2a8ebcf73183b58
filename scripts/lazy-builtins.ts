import type { Plugin } from 'vite';

/** Each is a plain object of functions, and brings in many of Node's own modules. */
const LAZY = /^node:(?:child_process|crypto|fs|fs\/promises|os|util|worker_threads)$/;
const PREFIX = '\0lazy:';

function standIn(name: string): string {
  if (name === 'node:process') return 'module.exports = process;';
  return `let builtin;
for (const key of ${JSON.stringify(Object.keys(process.getBuiltinModule(name)!))}) {
  const get = () => (builtin ??= process.getBuiltinModule(${JSON.stringify(name)}))[key];
  Object.defineProperty(module.exports, key, { enumerable: true, get });
}`;
}

/**
 * Loads Node's larger modules on first use. An `import` of one loads it at start-up, and with it all that its own
 * lazy getters would have put off, which takes longer than reading a small capture.
 */
export const lazyBuiltins = (): Plugin => ({
  name: 'lazy-builtins',
  enforce: 'pre',
  resolveId: (name) => (LAZY.test(name) || name === 'node:process' ? `${PREFIX}${name}.cjs` : null),
  load: (id) => (id.startsWith(PREFIX) ? standIn(id.slice(PREFIX.length, -'.cjs'.length)) : null),
});
