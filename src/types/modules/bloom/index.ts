import type { Module } from '../module-type.js';

export const BLOOM_MODULE: Module = { name: 'bf', types: [], auxTypes: [], commands: [] };
