import type { Module } from '../module-type.js';

export const TIME_SERIES_MODULE: Module = { name: 'timeseries', types: [], auxTypes: [], commands: [] };
