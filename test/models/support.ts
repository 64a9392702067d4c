import * as library from 'pathwise/models';
import * as levels from '../../models/levels/index.js';

const BOOKS = ['cva', 'lmmByTrade'];

/** The multilevel models, and those of many outputs, have tests of their own. */
export const modelNames = Object.keys(library).filter(
  (name) => `${name}Params` in library && !(name in levels) && !BOOKS.includes(name),
);

export const isFormula = (name) => library[name].length === 1;

export const sample = (name, changes = {}) => ({ ...library[`${name}Params`], ...changes });

const keysOf = (input) => input.match(/\w+/g);

/** What a name such as `swaptions[2].strike` picks out. */
export const at = (tree, input) => keysOf(input).reduce((part, key) => part[key], tree);
