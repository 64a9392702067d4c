import { greeks, normCdf } from 'pathwise';
import { expect, it } from 'vitest';
import { pathNormals, randomFrom } from '../../runtime/model/random.js';
import { loadSource } from '../support/models.js';
import { PARAMS, writeTrade } from './random-trades.js';

const count = Number(process.env.PROGRAMS ?? 12);
const normals = pathNormals(Number(process.env.PROGRAM_SEED ?? 1), 0);
const bodies = Array.from({ length: count }, () => writeTrade(() => normCdf(normals())));
const models = await loadSource(`import type { Random } from 'pathwise';
const params = ${JSON.stringify(PARAMS)};
${bodies.map((body, i) => `/** @differentiable */\nexport function trade${i}(p: typeof params, rng: Random): number ${body}`).join('\n')}`);

const [PATHS, STEP, MOST_DRAWS] = [40_000, 0.02, 251];
const pool = Float64Array.from({ length: PATHS * MOST_DRAWS }, pathNormals(99, 0));

/** A central difference of the unchanged function, on common draws. */
function bumped(trade, input) {
  const [up, down] = [STEP, -STEP].map((move) => ({ ...PARAMS, [input]: PARAMS[input] + move }));
  let [sum, squares, next] = [0, 0, 0];
  const rng = randomFrom(() => pool[next++]);
  const on = (params, path) => ((next = path * MOST_DRAWS), trade(params, rng));
  for (let path = 0; path < PATHS; path++) {
    const slope = (on(up, path) - on(down, path)) / (2 * STEP);
    [sum, squares] = [sum + slope, squares + slope ** 2];
  }
  return { value: sum / PATHS, stderr: Math.sqrt(squares - sum ** 2 / PATHS) / PATHS };
}

it('gives random trades the Greeks of their bumps, in the mean', { timeout: 60_000 + 10_000 * count }, async () => {
  const failures = [];
  // Comparisons that the pathwise derivative alone would have failed.
  let telling = 0;
  for (const [i, body] of bodies.entries()) {
    const result = await greeks(models[`trade${i}`], PARAMS, { paths: 2 ** 15, threads: 1 });
    const problems = result.warnings.filter(({ code }) => code !== 'jump-rare' && code !== 'no-path-paid');
    for (const input of Object.keys(PARAMS)) {
      const [found, truth] = [result.greeks[input], bumped(new Function('p', 'rng', body), input)];
      const slack = 4.5 * Math.hypot(found.stderr, truth.stderr) + 0.005 * Math.abs(truth.value) + 1e-3;
      if (!(Math.abs(found.value - truth.value) <= slack)) problems.push({ input, found, truth });
      const term = result.jumps.reduce((sum, jump) => sum + jump.greeks[input].value, 0);
      telling += Number(Math.abs(term) > 2 * slack);
    }
    if (problems.length > 0) failures.push(`${JSON.stringify(problems)}\n${body}`);
  }
  expect(failures.join('\n\n')).toBe('');
  expect(telling).toBeGreaterThan(count);
});
