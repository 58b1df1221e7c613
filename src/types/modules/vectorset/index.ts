import type { Module } from '../module-type.js';

export const VECTOR_SET_MODULE: Module = { name: 'vectorset', types: [], auxTypes: [], commands: [] };
