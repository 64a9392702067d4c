import { greeks } from 'pathwise';
import { expect, it } from 'vitest';
import { expectGreek, expectNear } from '../../support/expect.js';
import { caseData, loadCase } from '../../support/models.js';
import { defaultGpu, describeGpu, estimatesIn, on } from './support.js';

const expected = caseData('finance/expected.json');

describeGpu('finance cases on the GPU', () => {
  it('matches an independent tool on the LIBOR market model, to 2e-4', async () => {
    const { model, params } = await loadCase('finance/lmm');
    const { paths, normals, price, greeks: truth } = caseData('finance/lmm-fixed-normals.json');
    const result = await greeks(model, params, { paths, normals, ...on(defaultGpu) });
    const { accrual, forwards, vols } = result.greeks;
    const actual = estimatesIn([result.price, accrual, forwards, vols]);
    const wanted = [price, truth.accrual, ...truth.forwards, ...truth.vols];
    expect(actual).toHaveLength(162);
    wanted.forEach((value, i) => expect(Math.abs(actual[i].value - value)).toBeLessThanOrEqual(2e-4 * Math.abs(value)));
  });

  it.each(['european', 'asian', 'barrier-bridge', 'digital', 'barrier-discrete'])('gets %s right', async (name) => {
    const { model, params } = await loadCase(`finance/${name}`);
    const { kind, price, greeks: truth } = expected[name];
    const result = await greeks(model, params, { paths: 2 ** 18, backend: 'gpu' });
    expectNear(result.price, price);
    for (const input in truth) {
      if (kind === 'smooth') expectNear(result.greeks[input], truth[input], 0, input);
      else expectGreek(result, params, input, truth[input]);
    }
    expect(result.run).toMatchObject({ backend: 'gpu', adapter: defaultGpu.name });
  });
});
