import { adjoint, bounds, greeks, price, replay, tangent, verify } from 'pathwise';
import { expect, it } from 'vitest';
import { onEachBackend } from '../support/backends.js';
import { expectNear } from '../support/expect.js';
import { loadSource } from '../support/models.js';
import { closeTo, models, valuesOf } from './support.js';

const { black, calls, desk, digitals, market, nested, profile, put, putAlone, total } = models;
const QUICK = { paths: 2 ** 13, threads: 1 };

onEachBackend((backend) => {
  it("gives Greeks by trade that add up to the book's", async () => {
    const options = { ...QUICK, backend, audit: false };
    const [many, one] = [await greeks(calls, market, options), await greeks(total, market, options)];
    expect(many.price.total.value).toBeCloseTo(one.price.value, 10);
    expect(many.price.total.stderr).toBeCloseTo(one.price.stderr, 10);
    expect(valuesOf(many.greeks.total)).toEqual(closeTo(expect, one.greeks));
    const summed = many.greeks.trades.map(valuesOf).reduce((sum, trade) => sum.map((x, i) => x + trade[i]));
    expect(summed).toEqual(closeTo(expect, one.greeks));
    market.strikes.forEach((strike, i) => expectNear(many.greeks.trades[i].spot, black(market, strike).delta));
  });
});

it('takes arrays and records to any depth', async () => {
  const r = await greeks(nested, desk, { paths: 2, normals: [1, 3] });
  const plain = (tree) => JSON.parse(JSON.stringify(tree, (_, x) => (typeof x?.value === 'number' ? x.value : x)));
  expect(plain(r.price)).toEqual({
    ragged: [[2, 4], [], [42, 44, 46]],
    pair: [2, { square: 10 }],
    typed: [2, 2],
    byBook: { rates: { value: 6, stderr: 6 }, fx: { value: 10, stderr: 10 } },
  });
  expect(plain(r.greeks.ragged[2][1])).toEqual({ scale: 21, books: { rates: 0, fx: 0 } });
  expect(plain(r.greeks.byBook.fx.stderr)).toEqual({ scale: 5, books: { rates: 0, fx: 2 } });
  expect((await price(nested, { ...desk, extra: 7 }, { paths: 2, normals: [1, 3] })).price.extra.value).toBe(14);
});

it("gives Greeks to the outputs in 'of' alone, and a mean to all", async () => {
  const [some, all] = [
    await greeks(calls, market, { ...QUICK, of: ['trades[2]'] }),
    await greeks(calls, market, QUICK),
  ];
  expect(some.price).toEqual(all.price);
  expect([Object.keys(some.greeks), Object.keys(some.greeks.trades)]).toEqual([['trades'], ['2']]);
  expect(valuesOf(some.greeks)).toEqual(closeTo(expect, all.greeks.trades[2]));
  expect(all.audit).toMatchObject({ compared: 20, failures: [] });
  expect(some.provenance.options.of).toEqual(['trades[2]']);
});

it('gives the same in forward and in reverse mode', async () => {
  const options = { ...QUICK, wrt: ['spot', 'vol'], audit: false };
  const [forward, reverse] = [
    await greeks(profile, market, options),
    await greeks(profile, market, { ...options, method: 'adjoint' }),
  ];
  expect(valuesOf(forward.greeks)).toEqual(closeTo(expect, reverse.greeks));
  forward.greeks.exposure.forEach(({ spot }, i) => expectNear(spot, black(market, 100, (i + 1) / 12).delta));
});

it.each([{}, { method: 'tangent' }, { sampler: 'sobol' }])("measures each output's own jump, with %o", async (more) => {
  const r = await greeks(digitals, market, { ...QUICK, paths: 2 ** 15, ...more });
  market.strikes.forEach((strike, i) => {
    const truth = black(market, strike).digitalDelta;
    expectNear(r.greeks.long[i].spot, truth);
    expect(r.greeks.long[i].spot.stderr).toBeLessThan(0.05 * truth);
    expectNear(r.greeks.long[i].strikes[i], (-truth * market.spot) / strike);
    expect(r.greeks.long[i].strikes[(i + 1) % 3].value).toBe(0);
  });
  expectNear(r.greeks.short.spot, -black(market, 90).digitalDelta);
  expectNear(r.greeks.asset.spot, black(market, 100).delta + 100 * black(market, 100).digitalDelta);
  expect(valuesOf(r.greeks.forward.strikes)).toEqual([0, 0, 0]);
  expect(r.jumps.flatMap((jump) => Object.keys(jump.greeks)).sort()).toEqual(['asset', 'long', 'short']);
  expect(r.warnings).toEqual([]);
});

it('does not let common jumps hide a rare one', async () => {
  const r = await greeks(digitals, { ...market, strikes: [90, 100, 230] }, { ...QUICK, of: ['long'] });
  // No path gets there, so the error bar is that of a jump or two, and tiny beside the common ones' delta.
  expectNear(r.greeks.long[2].spot, black(market, 230).digitalDelta, 0, '', r.greeks.long[1].spot.value / 300);
});

it('mends the one output whose derivative is lost', async () => {
  const { model } = await loadSource(`/** @differentiable */
export function f(p: { a: number }, rng: Random) {
  let [low, high] = [0, 9];
  for (let i = 0; i < 50; i++) if (((low + high) / 2) ** 2 < p.a) low = (low + high) / 2; else high = (low + high) / 2;
  const z = rng.normal();
  return { fine: p.a * z * z, root: low * z * z, other: p.a + z };
}
import type { Random } from 'pathwise';`);
  const r = await greeks(model, { a: 2 }, QUICK);
  expectNear(r.greeks.root.a, 0.5 / Math.SQRT2);
  expectNear(r.greeks.fine.a, 1);
  expect(r.warnings).toMatchObject([{ code: 'bumped', message: expect.stringMatching(/^for 'root': /) }]);
  expect(r.audit.failures).toMatchObject([{ output: 'root', input: 'a', replaced: true }]);
});

it('gives second derivatives, and meets a tolerance in each chosen output', async () => {
  const r = await greeks(calls, market, {
    threads: 1,
    of: ['trades'],
    wrt: ['spot'],
    second: ['spot'],
    tolerance: 0.15,
  });
  expect(Math.max(...r.price.trades.map(({ stderr }) => stderr))).toSatisfy((error) => error <= 0.15 && error > 0.12);
  market.strikes.forEach((strike, i) => expectNear(r.second.trades[i].spot.spot, black(market, strike).gamma));
});

it('fits an exercise rule to the output that is the value', async () => {
  const options = { ...QUICK, exercise: { paths: 2 ** 12 }, audit: false };
  const many = await greeks(put, market, { ...options, exercise: { ...options.exercise, objective: ['paid'] } });
  const one = await greeks(putAlone, market, options);
  expect(valuesOf([many.price.paid, many.greeks.paid])).toEqual(closeTo(expect, [one.price, one.greeks], 6));
  expect(many.greeks.paid.spot.stderr / one.greeks.spot.stderr).toBeCloseTo(1, 0.7);
  expect(many.price.life.value).toBeLessThan(0.9);
  expect(many.warnings).toMatchObject([{ code: 'exercise-fixed', message: expect.stringMatching(/^for 'life': /) }]);
});

it('differentiates one path', () => {
  const end = 100 * Math.exp(0.2 * 0.5 - 0.02);
  const { value, gradient } = adjoint(calls, market, replay([0.5]));
  expect(value.trades).toEqual([end - 90, end - 100, 0].map((x) => expect.closeTo(x, 10)));
  expect(gradient.total.strikes).toEqual([-1, -1, 0]);
  const { derivative } = tangent(calls, market, { spot: 100 }, replay([0.5]));
  expect(derivative.trades).toEqual([end, end, 0].map((x) => expect.closeTo(x, 10)));
});

it('verifies each output, and names the one that fails', async () => {
  expect(await verify(profile, market, QUICK)).toMatchObject({ ok: true });
  const { ok, failures } = await verify(digitals, market, { ...QUICK, of: ['asset', 'forward'], jumps: 'ignore' });
  expect([ok, ...new Set(failures.map(({ output }) => output))]).toEqual([false, 'asset']);
});

it.each([
  [() => greeks(calls, market, { of: ['trade'] }), /'trade' is no output of the model; did you mean 'trades'/],
  [() => greeks(calls, market, { of: ['trades[3]'] }), /'trades\[3\]' is no output/],
  [() => greeks(total, market, { of: ['total'] }), /option 'of' is for .* a model of many outputs/],
  [() => price(calls, market, { quantiles: [95] }), /option 'quantiles' must be an array of levels/],
  [() => price(calls, market, { controls: [{ model: total, mean: total }] }), /option 'controls' is for/],
  [() => price(profile, { ...market, dates: 0 }), /returns no number at all/],
  [() => bounds(put, market), /'put' returns many outputs/],
  [() => bounds(putAlone, market, { quantiles: [0.5] }), /'quantiles'/],
])('refuses by name: %#', (run, message) => expect(run()).rejects.toThrow(message));

it.each([
  ["return { a: z, name: 'x' };", /output 'name' is a string/],
  ['return { hit: [z > 0] };', /output 'hit\[0\]' is a boolean/],
  ['const flows = [z]; if (z > 1) flows.push(z); return { flows };', /output 'flows' must have the same length/],
  ['return { a: z, b: z > 1 ? z : undefined };', /output 'b' must be defined, or not, on every path/],
  ["if (p.a > 0) throw new Error('a is too big'); return [z];", /model.ts:3.*a is too big/s],
])('refuses %s', async (body, message) => {
  const source = `/** @differentiable */\nexport function f(p: { a: number }, rng: Random) {\nconst z = rng.normal(); ${body} }
import type { Random } from 'pathwise';`;
  await expect(loadSource(source).then(({ model }) => price(model, { a: 1 }, QUICK))).rejects.toThrow(message);
});
