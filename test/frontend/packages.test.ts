import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { load } from 'pathwise/transform';
import { expect, it } from 'vitest';
import { generateModule } from '../../src/build/generate.js';
import { loadSource, scratchFolder } from '../support/models.js';
import { checkModel } from './table.js';

const CURVE = `export class Flat { constructor(private readonly rate: number) {} df(t: number): number { return Math.exp(-this.rate * t); } }`;
const BUILT = `export class Flat { constructor(rate) { this.rate = rate; } df(t) { return Math.exp(-this.rate * t); } }`;
const DECLARED = `export declare class Flat { private readonly rate; constructor(rate: number); df(t: number): number; }`;
const MAP = JSON.stringify({ version: 3, sources: ['../src/index.ts'], mappings: '' });
const MANIFEST = JSON.stringify({ name: 'curves', type: 'module', main: 'dist/index.js', types: 'dist/index.d.ts' });

const MODEL = `import { Flat } from 'curves';
  export const params = { rate: 0.03, time: 2 };
  /** @differentiable */
  export const model = (p: typeof params, rng: { normal(): number }) => new Flat(p.rate).df(p.time + rng.normal());`;

const packageIn = (folder, more) =>
  Object.fromEntries(
    Object.entries({ 'package.json': MANIFEST, 'dist/index.js': BUILT, 'dist/index.d.ts': DECLARED, ...more }).map(
      ([name, text]) => [`${folder}/${name}`, text],
    ),
  );

it.each([
  ['a declaration map', { 'src/index.ts': CURVE, 'dist/index.d.ts.map': MAP }],
  ['a source map', { 'src/index.ts': CURVE, 'dist/index.js.map': MAP }],
  ['no map', {}],
])('differentiates a built workspace package with %s', async (_, files) => {
  const folder = scratchFolder({ ...packageIn('packages/curves', files), 'model.ts': MODEL });
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(join(folder, 'packages/curves'), join(folder, 'node_modules/curves'), 'junction');
  const { model, params } = await load(join(folder, 'model.ts'));
  await checkModel(model, params);
});

it('differentiates an installed package through its maps, and refuses one that has none', async () => {
  const mapped = { 'src/index.ts': CURVE, 'dist/index.d.ts.map': MAP };
  const { model, params } = await loadSource(MODEL, packageIn('node_modules/curves', mapped));
  await checkModel(model, params);
  await expect(loadSource(MODEL, packageIn('node_modules/curves', {}))).rejects.toThrow(/lose the Greek of 'rate'/);
});

it.each([
  ['jstat', 'jStat.normal.cdf(p.x, 0, 1)'],
  ['@stdlib/stats-base-dists-normal-cdf', 'jStat(p.x, 0, 1)'],
])('sends the user of %s to normCdf', async (name, call) => {
  const source = `import jStat from '${name}';\n/** @differentiable */\nexport const f = (p: { x: number }) => ${call};`;
  const files = { [`node_modules/${name}/index.js`]: 'module.exports = {};' };
  await expect(loadSource(source.replaceAll('jStat', name === 'jstat' ? 'jStat' : 'phi'), files)).rejects.toThrow(
    /model.ts:3: .*use normCdf/,
  );
});

it('compiles JavaScript with JSDoc, and generates a module that carries its host code', async () => {
  const folder = scratchFolder({
    'dates.mjs': `export const years = (from, to) => (new Date(to) - new Date(from)) / 864e5 / 365;`,
    'model.mjs': `import { years } from './dates.mjs';
      /** @typedef {{ vol: number, today: string, fixings: string[] }} Params */
      /** @type {Params} */
      export const params = { vol: 0.2, today: '2026-01-05', fixings: ['2026-07-06', '2027-01-05'] };
      /**
       * @differentiable
       * @param {Params} p
       * @param {import('pathwise').Random} rng
       */
      export function model(p, rng) {
        return p.fixings.reduce((sum, day) => sum + Math.exp(p.vol * years(p.today, day) * rng.normal()), 0);
      }`,
  });
  const { model, params } = await load(join(folder, 'model.mjs'));
  await checkModel(model, params);
  const { path, code } = await generateModule(join(folder, 'model.mjs'));
  writeFileSync(path, code);
  await checkModel((await import(pathToFileURL(path).href)).model, params);
});
