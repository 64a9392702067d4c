// Rules that the first release saved, each with the price that it gave there.
import { readFileSync } from 'node:fs';
import { greeks, price } from 'pathwise';
import { expect, it } from 'vitest';
import { loadModels } from './grid.js';

const models = await loadModels();

it.each(['put', 'game'])('a released rule for %s gives the same price', async (name) => {
  const saved = JSON.parse(readFileSync(new URL(`../fixtures/rules/${name}.json`, import.meta.url), 'utf8'));
  const [params, options] = [
    { ...models.params, dates: 4 },
    { paths: 4096, exercise: { rule: saved.rule } },
  ];
  expect((await price(models[name], params, options)).price).toEqual(saved.price);
  expect((await greeks(models[name], params, options)).price.value).toBeCloseTo(saved.price.value, 12);
});
