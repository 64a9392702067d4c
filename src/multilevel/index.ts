export type { Level, MultilevelResult } from '../core/result.js';
export { multilevel } from './multilevel.js';
export type { MultilevelOptions } from './options.js';
