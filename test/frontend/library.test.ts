import { adjoint, replay } from 'pathwise';
import { expect, it } from 'vitest';
import { at, drawsOf, placesIn } from '../support/agreement.js';
import { loadCase } from '../support/models.js';

// The library's other model, `cva`, is checked with LIBRARY=cva.
it("gives a 2,000-line library's Greeks as the unchanged function's bumps do", async () => {
  const { model, params } = await loadCase(`library/${process.env.LIBRARY ?? 'portfolio'}`);
  const draws = drawsOf(model, params, 3, 0);
  const payoff = (given) => model(given, replay(draws));
  const { value, gradient } = adjoint(model, params, replay(draws));
  expect(value).toBeCloseTo(payoff(params), 9);

  const counts = [];
  for (const place of placesIn(params)) {
    const [x, greek] = [at(params, place), at(gradient, place)];
    if (greek === undefined) {
      counts.push(place.at(-1));
      continue;
    }
    const step = 1e-6 * Math.max(Math.abs(x), 0.1);
    const [up, down] = [step, -step].map((by) => {
      const moved = structuredClone(params);
      at(moved, place.slice(0, -1))[place.at(-1)] = x + by;
      return payoff(moved);
    });
    const bump = (up - down) / (2 * step);
    expect(Math.abs(greek - bump), place.join('.')).toBeLessThan(1e-5 * Math.max(1, Math.abs(bump)));
  }
  for (const name of counts) expect(['fixedPerYear', 'settlementDays', 'quarters', 'fixedDayCount']).toContain(name);
}, 300_000);
