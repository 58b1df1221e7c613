import type { Module } from '../module-type.js';

export const JSON_MODULE: Module = { name: 'ReJSON', types: [], auxTypes: [], commands: [] };
