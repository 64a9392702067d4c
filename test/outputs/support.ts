import { fileURLToPath } from 'node:url';
import { load } from 'pathwise/transform';
import { entriesOf } from '../../src/io/output/contents.js';

export const MODELS = fileURLToPath(new URL('models.ts', import.meta.url));
export const models = await load(MODELS);

export const valuesOf = (tree) => entriesOf(tree).map(({ value }) => value);
export const closeTo = (expect, tree, digits = 9) => valuesOf(tree).map((value) => expect.closeTo(value, digits));
