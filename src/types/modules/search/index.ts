import type { Module } from '../module-type.js';

export const SEARCH_MODULE: Module = { name: 'search', types: [], auxTypes: [], commands: [] };
