import { readdirSync } from 'node:fs';
import { it } from 'vitest';
import { Agreement, asRows, drawsOf, placesIn } from '../../support/agreement.js';
import { casePath, loadCase } from '../../support/models.js';
import { defaultGpu, describeGpu, on } from './support.js';

describeGpu('language cases on the GPU', () => {
  it.each(readdirSync(casePath('language')))('agrees with %s as it is written', async (file) => {
    const { model, params } = await loadCase(`language/${file.replace(/\.ts$/, '')}`);
    const agreement = new Agreement(model, params, placesIn(params));
    const paths = Array.from({ length: 70 }, (_, path) => drawsOf(model, params, 1, path));
    const truths = paths.map((draws) => agreement.checkPath(draws));
    await agreement.checkRun({ ...on(defaultGpu), seed: 1 }, truths, 2e-5);
    await agreement.checkRun({ ...on(defaultGpu), normals: asRows(paths) }, truths, 2e-5);
  });
});
