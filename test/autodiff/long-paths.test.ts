// Paths long enough to be checkpointed. The tangent has no tape, so it is the outside value for the adjoint.
import { greeks } from 'pathwise';
import { expect, it, vi } from 'vitest';
import { reverseSegment } from '../../transform/autodiff/checkpoints.js';
import { onEachBackend } from '../support/backends.js';
import { loadSource } from '../support/models.js';

vi.mock('../../transform/autodiff/checkpoints.js', { spy: true });

const models = await loadSource(`import type { Random } from 'pathwise';
  export const params = { vol: 0.3, levels: [1, 0.8, 1.1], cap: 1.25, steps: 100_000 };

  /** Arrays changed in place, branches, an early exit, and more that follows. @differentiable */
  export function stopped(p: typeof params, rng: Random): number {
    if (p.vol <= 0) return 0;
    const levels = p.levels.slice();
    const weights = p.levels.map((level) => level * Math.exp(0.1 * rng.normal()));
    let sum = 0;
    for (let i = 0; i < p.steps; i++) {
      const shock = (p.vol * rng.normal()) / Math.sqrt(p.steps);
      for (let k = 0; k < levels.length; k++) levels[k] *= Math.exp(shock * weights[k] * levels[(k + 1) % 3]);
      if (levels[0] > p.cap) break;
      if (shock > 0) sum += Math.sqrt(levels[1]) / p.steps;
      else sum -= (levels[2] * levels[0]) / p.steps;
    }
    weights.fill(sum);
    return sum * levels[1] + weights[0];
  }

  /** Its length is not known when it is compiled, and its whole tape would not fit. @differentiable */
  export function open(p: { vol: number; step: number }, rng: Random): number {
    const xs = Array.from({ length: 48 }, () => rng.normal());
    for (let t = 0; t < 1; t += p.step) for (let k = 0; k < 48; k++) xs[k] += (p.vol * p.step * xs[k]) / (1 + xs[k] * xs[k]) / Math.sqrt(2 + xs[k] * xs[k]);
    return xs[3] * xs[7];
  }`);

async function expectAsTangent(model, params, backend, wrt) {
  const run = (options) => greeks(model, params, { paths: 11, jumps: 'ignore', wrt, ...options });
  const [adjoint, tangent] = [await run({ backend }), await run({ method: 'tangent' })];
  const values = (result) =>
    Object.values(result.greeks)
      .flat()
      .map(({ value }) => value);
  values(adjoint).forEach((value, i) => expect(value / values(tangent)[i]).toBeCloseTo(1, 8));
}

/** How many loops the adjoints that `work` makes have cut into segments. */
async function loopsCut(work) {
  reverseSegment.mockClear();
  await work();
  return reverseSegment.mock.calls.length;
}

it('checkpoints a path of 100,000 steps, and not a short one', async () => {
  const run = (steps) => () => expectAsTangent(models.stopped, { ...models.params, steps }, 'wasm', ['vol', 'levels']);
  expect(await loopsCut(run(100))).toBe(0);
  expect(await loopsCut(run(100_000))).toBe(1);
});

onEachBackend((backend) =>
  it('runs a checkpointed path', () => expectAsTangent(models.stopped, models.params, backend, ['vol', 'levels'])),
);

it('checkpoints a loop of unknown length once memory runs out', async () => {
  const run = (step) => () => expectAsTangent(models.open, { vol: 0.5, step }, 'wasm', ['vol']);
  expect(await loopsCut(run(0.01))).toBe(0);
  expect(await loopsCut(run(4e-6))).toBe(1);
});
