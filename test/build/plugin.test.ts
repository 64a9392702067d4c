import { EventEmitter } from 'node:events';
import { readFileSync } from 'node:fs';
import { SourceMap } from 'node:module';
import { join } from 'node:path';
import * as esbuild from 'esbuild';
import { adjoint, greeks } from 'pathwise';
import pathwise, { pathwise as named } from 'pathwise/plugin';
import { rollup } from 'rollup';
import * as tsup from 'tsup';
import * as vite from 'vite';
import { describe, expect, it, onTestFinished } from 'vitest';
import webpack from 'webpack';
import { findReady } from '../../runtime/formats/ready.js';
import { runNode } from '../support/command.js';
import { BROKEN_HELPER, eventually, helperWith, importCode, MODEL, project, ROOT, slopeOf } from './project.js';

const esbuildOptions = (entry, options?) => ({
  entryPoints: [entry],
  bundle: true,
  format: 'esm',
  write: false,
  logLevel: 'silent',
  plugins: [pathwise.esbuild(options)],
});
const bundle = async (entry, options?) => (await esbuild.build(esbuildOptions(entry, options))).outputFiles[0].text;

/** The generated `throw` must map to its place in model.ts. */
function expectMapped(code, map) {
  const lines = code.split('\n');
  const line = lines.findIndex((text) => /throw .*x is negative/.test(text) && !text.includes('text:'));
  const origin = new SourceMap(map).findEntry(line, lines[line].indexOf('throw'));
  expect(origin.originalSource).toMatch(/model\.ts$/);
  expect([origin.originalLine, origin.originalColumn]).toEqual([6, MODEL.split('\n')[6].indexOf('throw')]);
}

describe('what the plugin makes ready', () => {
  it('takes every form of declaration, and keeps names and hoisting', async () => {
    const { at } = project({
      'forms.ts': `type P = { x: number };
export const early = Object.getOwnPropertySymbols(hoisted).length;
export enum Symbol { A }
/** @differentiable */
export function hoisted(p: P): number { return 2 * p.x }
/** @differentiable */
export const arrow = (p: P) => 3 * p.x
/** @differentiable */
function hidden(p: P) { return 4 * p.x + 0 * hoisted(p); }
export const book = { hidden };
const times = (k: number) => (p: P) => k * p.x;
/** @differentiable */
export const made = times(5);
/** @differentiable */
export default function (p: P) { return 6 * p.x; }
export const plain = (p: P) => p.x;`,
      'arrow.ts': '/** @differentiable */\nexport default (p: { x: number }) => 7 * p.x;',
      'named.ts': '/** @differentiable */\nexport default function eight(p: { x: number }) { return 8 * p.x; }',
      'main.ts': `export * from './forms'; export { default as six } from './forms';
export { default as seven } from './arrow'; export { default as eight } from './named';`,
    });
    const m = await importCode(await bundle(at('main.ts')));
    const models = [m.hoisted, m.arrow, m.book.hidden, m.made, m.six, m.seven, m.eight];
    expect(models.map(slopeOf)).toEqual([2, 3, 4, 5, 6, 7, 8]);
    expect(models.map((model) => model({ x: 1 }))).toEqual([2, 3, 4, 5, 6, 7, 8]);
    expect([m.early, m.arrow.name]).toEqual([1, 'arrow']);
    await expect(greeks(m.plain, { x: 1 })).rejects.toThrow(/has not been compiled[^]*pathwise\/plugin/);
    expect(named).toBe(pathwise);
  });

  it('lets an unused model go, and stores no absolute path', async () => {
    const { at, folder } = project({
      'model.ts': `${MODEL}/** @differentiable */\nexport const other = (p: typeof params) => 12345 * p.x;
/** @differentiable */\nexport function third(p: typeof params) { return 12345 * p.x; }`,
      'main.ts': "export { model } from './model.js';",
    });
    const build = { lib: { entry: 'main.ts', formats: ['es'] }, write: false };
    const [{ output }] = await vite.build({ root: folder, logLevel: 'silent', plugins: [pathwise.vite()], build });
    expect(output[0].code).not.toContain('12345');
    expect(findReady((await importCode(output[0].code)).model).ir.site).toMatchObject({ file: 'model.ts', line: 6 });
    expect(await bundle(at('main.ts'))).not.toContain('12345');
  });

  it('leaves excluded and generated files alone', async () => {
    const { at } = project({ 'model.ad.ts': MODEL });
    expect(await bundle(at('model.ad.ts'))).not.toContain('pathwise.model');
    expect(await bundle(at('model.ts'), { exclude: /model/ })).not.toContain('pathwise.model');
  });
});

describe('bundlers', () => {
  it('Vite builds with a source map', async () => {
    const { folder } = project();
    const build = { lib: { entry: 'model.ts', formats: ['es'] }, write: false, sourcemap: true, minify: false };
    const [{ output }] = await vite.build({ root: folder, logLevel: 'silent', plugins: [pathwise.vite()], build });
    expect(slopeOf((await importCode(output[0].code)).model)).toBe(4);
    expectMapped(output[0].code, JSON.parse(output[0].map.toString()));
  });

  it("Vite's server follows a helper, through an error too", async () => {
    const { folder, write } = project();
    const options = { middlewareMode: true, ws: false };
    const server = await vite.createServer({
      root: folder,
      logLevel: 'silent',
      plugins: [pathwise.vite()],
      server: options,
    });
    onTestFinished(() => server.close());
    const served = () => server.environments.client.transformRequest('/model.ts');
    const slope = async () => slopeOf((await server.ssrLoadModule('/model.ts')).model);
    expect(await slope()).toBe(4);
    expect((await served()).code).toContain('x ** 2');
    write('helper.ts', helperWith(3));
    await eventually(async () => expect(await slope()).toBe(12));
    expect((await served()).code).toContain('x ** 3');
    write('helper.ts', BROKEN_HELPER);
    await eventually(() => expect(slope()).rejects.toThrow(/helper\.ts:1: .*random/));
    write('helper.ts', helperWith(4));
    await eventually(async () => expect(await slope()).toBe(32));
  });

  it("Vite 5's server, which has no environments, follows a helper", async () => {
    const { at } = project();
    const plugin = pathwise.vite();
    const [watcher, changed] = [new EventEmitter(), []];
    plugin.configureServer({ watcher, moduleGraph: { onFileChange: (file) => changed.push(file) } });
    await plugin.transform.handler.call({ addWatchFile() {} }, readFileSync(at('model.ts'), 'utf8'), at('model.ts'));
    watcher.emit('all', 'change', at('helper.ts'));
    expect(changed).toEqual([at('model.ts')]);
  });

  it('workers start in a bundle that is minified and keeps names', async () => {
    const main = `import { greeks } from 'pathwise'; import { model } from './model.js';
      console.log((await greeks(model, { x: 2 }, { threads: 2, paths: 1000 })).greeks.x.value);`;
    const { at } = project({ 'main.ts': main });
    const alias = { pathwise: join(ROOT, 'dist/index.js') };
    const more = { minify: true, keepNames: true, platform: 'node', alias, external: ['koffi', 'webgpu'] };
    await esbuild.build({ ...esbuildOptions(at('main.ts')), ...more, write: true, outfile: at('main.js') });
    expect(await runNode([at('main.js')])).toEqual({ status: 0, stdout: '4\n', stderr: '' });
  });

  it('tsup builds with a source map', async () => {
    const { at } = project();
    const esbuildPlugins = [pathwise.esbuild()];
    const options = { entry: { model: at('model.ts') }, outDir: at('out'), format: 'esm', sourcemap: true };
    await tsup.build({ ...options, config: false, silent: true, esbuildPlugins });
    const code = readFileSync(at('out/model.js'), 'utf8');
    expect(slopeOf((await importCode(code)).model)).toBe(4);
    expectMapped(code, JSON.parse(readFileSync(at('out/model.js.map'), 'utf8')));
  });

  it('esbuild watches the helper of a model that has never compiled', async () => {
    const { at, write } = project({ 'helper.ts': BROKEN_HELPER });
    const results = [];
    const options = esbuildOptions(at('model.ts'));
    options.plugins.push({ name: 'keep', setup: (build) => build.onEnd((result) => void results.push(result)) });
    const context = await esbuild.context(options);
    onTestFinished(() => context.dispose());
    await context.watch();
    await eventually(() => expect(results[0].errors[0].text).toMatch(/helper\.ts:1: .*random/));
    write('helper.ts', helperWith(3));
    await eventually(async () =>
      expect(slopeOf((await importCode(results.at(-1).outputFiles[0].text)).model)).toBe(12),
    );
  });

  it.each(['before', 'after'])('Rollup runs it %s the types are stripped', async (order) => {
    const { at } = project({ 'model.ts': MODEL.replace('helper.js', 'helper.ts') });
    const strip = { name: 'strip', transform: (code) => esbuild.transformSync(code, { loader: 'ts' }).code };
    const plugins = order === 'before' ? [pathwise.rollup(), strip] : [strip, pathwise.rollup()];
    const { output } = await (await rollup({ input: at('model.ts'), plugins })).generate({ format: 'es' });
    const { model } = await importCode(output[0].code);
    expect(slopeOf(model)).toBe(4);
    expect(() => adjoint(model, { x: -1 })).toThrow(/model\.ts:7: /);
  });

  it('webpack builds', async () => {
    const { at, folder, linkPackages } = project({
      'strip.cjs': "module.exports = (code) => require('esbuild').transformSync(code, { loader: 'ts' }).code;",
    });
    linkPackages();
    const config = {
      mode: 'production',
      context: folder,
      entry: './model.ts',
      output: { path: at('out'), filename: 'model.js', library: { type: 'module' } },
      experiments: { outputModule: true },
      optimization: { minimize: false },
      resolve: { extensionAlias: { '.js': ['.ts', '.js'] } },
      module: { rules: [{ test: /\.ts$/, loader: at('strip.cjs') }] },
      plugins: [pathwise.webpack()],
    };
    const stats = await new Promise((done, fail) => webpack(config, (error, got) => (error ? fail(error) : done(got))));
    expect(stats.compilation.errors).toEqual([]);
    expect(slopeOf((await importCode(readFileSync(at('out/model.js'), 'utf8'))).model)).toBe(4);
  });
});
