import { greeks, price } from 'pathwise';
import { expect, it } from 'vitest';
import { loadSource } from '../support/models.js';

const QUICK = { paths: 2 ** 10, threads: 1, backend: 'js' };
const FIT = { paths: 2 ** 10 };
const market = { spot: 100, vol: 0.25, strike: 110 };

const modelOf = async (before, atEachDate, after) =>
  (
    await loadSource(`import type { Holder, Random } from 'pathwise';
/** @differentiable */
export function f(p: { spot: number; vol: number; strike: number }, rng: Random, holder: Holder) {
  let s = p.spot; ${before}
  for (let i = 1; i <= 3; i++) {
    s *= Math.exp(0.03 + p.vol * 0.5 * rng.normal() - p.vol ** 2 / 8);
    const df = Math.exp(-0.03 * i), v = df * Math.max(p.strike - s, 0);
    ${atEachDate}
  }
  return ${after};
}`)
  ).model;

const put = (outputs, held) => modelOf('', `if (holder.exercises(v, s)) return ${outputs};`, held);
const note = (offer, outputs) =>
  modelOf(
    'let coupons = 0, principal = 0;',
    `if (s > 85) coupons += 4 * df;
    principal = df * (i === 3 && s < 75 ? s : 100);
    if (i < 3 && holder.exercises(${offer} * df, s)) return ${outputs};`,
    outputs,
  );
const PARTS = '{ total: coupons + principal, coupons, principal }';

it.each([
  ['a puttable note', () => note(100, PARTS), "'total', 'principal', 'coupons'"],
  ['a callable note', () => note(-100, PARTS), "'total', 'principal', 'coupons'"],
  ['a note with no total', () => note(100, '{ coupons, principal }'), "'principal', 'coupons'"],
  ['a time alone', () => put('{ life: i, spot: p.spot }', '{ life: 4, spot: p.spot }'), "'life'"],
  ['two usual names', () => put('{ pv: v, total: v + i }', '{ pv: 0, total: 0 }'), "'pv', 'total'"],
])('refuses to guess the objective of %s', async (_, model, candidates) => {
  await expect(price(await model(), market, QUICK)).rejects.toThrow(
    new RegExp(`model.ts:3.*candidates are ${candidates}\\..*--exercise-objective`, 's'),
  );
});

it.each([[100], [-100, 'issuer']])(
  'prices a note that offers %d as its total alone is priced',
  async (offer, party) => {
    const exercise = { ...FIT, party, objective: ['total'] };
    const many = await price(await note(offer, PARTS), market, { ...QUICK, exercise });
    const one = await price(await note(offer, 'coupons + principal'), market, { ...QUICK, exercise: FIT });
    expect(many.price.total.value).toBeCloseTo(one.price.value, 6);
  },
);

const twoPuts = () =>
  modelOf(
    'const trades = [0, 0], alive = [true, true]; let early = 0;',
    `for (let k = 0; k < 2; k++) {
      const own = df * Math.max(p.strike - 10 * k - s, 0);
      if (alive[k] && holder.exercises(own, s)) { trades[k] = own; alive[k] = false; if (i < 3) early += own; }
    }`,
    '{ pv: trades[0] + trades[1], trades, early }',
  );

it.each([
  ["'early'", () => put('{ pv: v, twice: 2 * v, early: i < 3 ? v : 0 }', '{ pv: 0, twice: 0, early: 0 }')],
  ["'[0]', '[1]'", () => put('[i < 3 ? v : 0, i < 3 ? 0 : v]', '[0, 0]')],
  ["'early'", twoPuts],
])('warns of just the outputs that jump at the boundary: %s', async (names, model) => {
  const { warnings } = await greeks(await model(), market, { ...QUICK, exercise: FIT, wrt: ['spot'], audit: false });
  expect(warnings.map(({ code, message }) => [code, message.split(':')[0]])).toEqual([
    ['exercise-fixed', `for ${names}`],
  ]);
});
