import { readdirSync } from 'node:fs';
import { verify } from 'pathwise';
import { describe, expect, it } from 'vitest';
import { casePath, loadCase } from '../support/models.js';

async function expectSound(name, options) {
  const { model, params } = await loadCase(name);
  const found = await verify(model, params, options);
  expect(found.failures).toEqual([]);
  expect(found.ok).toBe(true);
  expect(found.pathByPath.derivatives).toBeGreaterThan(0);
  expect(new Set(found.inTheMean.map(({ status }) => status))).toEqual(new Set(['passed']));
  return found;
}

describe('verify passes', () => {
  const inFolder = (folder) =>
    readdirSync(casePath(folder)).flatMap((file) => (file.endsWith('.ts') ? [`${folder}/${file.slice(0, -3)}`] : []));
  const light = [...inFolder('finance'), ...inFolder('language')].filter(
    (name) => !/lmm|bermudan|guarded-root/.test(name),
  );
  it.each(light)('%s', (name) => expectSound(name, { paths: 400 }));

  it("each path of a payoff with no bound, and repeats the run's warning about its mean", async () => {
    const { model, params } = await loadCase('language/guarded-root');
    const { failures, unchecked } = await verify(model, params, { paths: 2000 });
    expect(failures.filter(({ check }) => check !== 'mean')).toEqual([]);
    expect(unchecked.map(({ message }) => message).join()).toMatch(/the run warns: .*no finite size/);
  });

  it('the LIBOR book', () => expectSound('finance/lmm', { paths: 128, wrt: ['accrual', 'forwards[50]', 'swaptions'] }));

  it('early exercise, and says that the rule is not checked', async () => {
    const { unchecked } = await expectSound('finance/bermudan-put', { paths: 2000, exercise: { paths: 4096 } });
    expect(unchecked.map(({ message }) => message).join()).toMatch(/rule is held fixed/);
  });
});
