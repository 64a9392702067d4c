import { greeks } from 'pathwise';
import { expect, it } from 'vitest';
import { describeNeeding } from '../support/expect.js';
import { hasProgram } from '../support/backends.js';
import { checkRandomPrograms, eachRandomProgram } from '../support/random-programs.js';

const count = Number(process.env.PROGRAMS ?? (process.env.CI ? 100 : 40));
const seed = Number(process.env.PROGRAM_SEED ?? 1);
const timeout = 120_000 + 20_000 * count;
const tolerance = 1e-9;
const share = (part) => Math.ceil(count / part);

/** The costlier a run is to compile, the fewer programs it takes. */
const RUNS = [
  { options: { backend: 'wasm' }, tolerance },
  { options: { backend: 'js' }, tolerance, every: 2 },
  { options: { method: 'tape' }, tolerance, every: 2, paths: 20 },
  { options: { method: 'dual' }, tolerance, every: 2, paths: 20 },
  { options: { method: 'tangent', backend: 'wasm' }, tolerance, every: 20 },
  { options: { method: 'tangent', backend: 'js' }, tolerance, every: 20 },
  // From here on, a lane runs more than one path.
  { options: { backend: 'wasm', threads: 2 }, tolerance, every: 40, paths: 16_400 },
];

it('finds no disagreement on random programs', { timeout }, async () => {
  const totals = await checkRandomPrograms(RUNS, { count, seed });
  expect(totals.programs).toBeGreaterThan(0.9 * count);
  expect(totals.skippedDifferences).toBeLessThan(0.01 * totals.differences);
});

describeNeeding('a C compiler', hasProgram('cc'), 'native', () => {
  it('agrees on random programs', { timeout }, async () => {
    const runs = [{ options: { backend: 'native' }, tolerance }];
    const totals = await checkRandomPrograms(runs, { count: share(20), seed: seed + 1 });
    expect(totals.programs).toBeGreaterThan(0);
  });
});

it('corrects for the jumps of random programs without a fault, and leaves the price alone', { timeout }, () =>
  eachRandomProgram({ count: share(10), seed: seed + 2 }, async ({ model, params }) => {
    const corrected = await greeks(model, params, { paths: 2000 });
    const plain = await greeks(model, params, { paths: 2000, jumps: 'ignore' });
    expect(corrected.price.value).toBeCloseTo(plain.price.value, 10);
  }),
);
