// Each other file here default-exports a workload: a function from a Random to one command, as an array of words.
// A workload sends only what the real server knows (`hasRedis`), and nothing whose effect depends on chance or time.
const modules = import.meta.glob(['./*.ts', '!./index.ts'], { eager: true });

export const WORKLOADS = Object.values(modules).map((module) => module.default);
