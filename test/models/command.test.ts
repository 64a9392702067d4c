import { join } from 'node:path';
import { Command } from 'commander';
import * as library from 'pathwise/models';
import { expect, it, vi } from 'vitest';
import { InputError } from '../../runtime/support/errors.js';
import { addModelsCommand } from '../../src/cli/models.js';
import { openTarget } from '../../src/cli/target.js';
import { scratchFolder } from '../support/models.js';
import { modelNames, sample } from './support.js';

async function printedBy(...args) {
  const log = vi.spyOn(console, 'log').mockImplementation(() => {});
  const program = new Command();
  addModelsCommand(program);
  await program.parseAsync(['models', ...args], { from: 'user' });
  const text = log.mock.calls.join('\n');
  log.mockRestore();
  return text;
}

it.each(['lmmSwaptions', 'lmm-swaptions', 'lmm', 'LMM'])('finds the swaption book as %s', async (name) => {
  const { model, params } = await openTarget(name, {});
  expect(model).toBe(library.lmmSwaptions);
  expect(params).toEqual(library.lmmSwaptionsParams);
});

it('merges --set over the sample params', async () => {
  const { params } = await openTarget('lookback', { set: ['strike=105', 'monitoring=discrete'] });
  expect(params).toEqual(sample('lookback', { strike: 105, monitoring: 'discrete' }));
  expect(library.lookbackParams.monitoring).toBe('continuous');
});

it.each([
  ['hestn', "did you mean 'heston'?"],
  ['cholesky', 'neither a .ts file nor a library model'],
  ['constructor', 'neither a .ts file nor a library model'],
])('refuses %s', async (name, message) => {
  await expect(openTarget(name, {})).rejects.toThrow(InputError);
  await expect(openTarget(name, {})).rejects.toThrow(message);
});

it.each(modelNames)('prints the params of %s as a file that --params reads', async (name) => {
  const text = await printedBy(name);
  expect(JSON.parse(text)).toEqual(sample(name));
  const file = join(scratchFolder({ 'params.json': text }), 'params.json');
  expect((await openTarget(name, { params: [file] })).params).toEqual(sample(name));
});

it('lists the models with their params', async () => {
  expect(await printedBy()).toMatch(/^lmm-swaptions, lmm +accruals forwards vols/m);
});

it("gives a file's model the params named after it", async () => {
  const source = `export const params = { x: 1 }, doubleParams = { x: 2 };
/** @differentiable */
export function double(p: { x: number }): number { return 2 * p.x; }`;
  const file = join(scratchFolder({ 'model.ts': source }), 'model.ts');
  expect((await openTarget(file, {})).params).toEqual({ x: 2 });
});
