import { greeks, price } from 'pathwise';
import { describe, expect, it } from 'vitest';
import { expectSharp } from '../support/sharp.js';
import { loadSource } from '../support/models.js';
import { loadModels, slope, truths } from './grid.js';

const models = await loadModels();
const { put, params } = models;
const run = (exercise = {}, more = {}, model = put, given = params) =>
  price(model, given, {
    paths: 2 ** 12,
    exercise: exercise.rule ? exercise : { paths: 2 ** 13, ...exercise },
    ...more,
  });
const fitted = await run();
const { rule } = fitted;

describe('a fitted rule', { timeout: 60_000 }, () => {
  it('depends on the seed, and not on the threads, the back end or the paths valued', async () => {
    expect((await run({}, { threads: 2, backend: 'js', paths: 100 })).rule).toEqual(rule);
    expect((await run({}, { seed: 2 })).rule).not.toEqual(rule);
  });

  it('survives JSON, and gives the same price again', async () => {
    const copy = JSON.parse(JSON.stringify(rule));
    expect(copy).toEqual(rule);
    expect((await run({ rule: copy })).price).toEqual(fitted.price);
  });

  it('means what the manual says, when the unchanged model follows it', async () => {
    const [{ terms, dates }] = rule.calls;
    const normals = Array.from({ length: 8 * 500 }, (_, i) => 1.4 * Math.sin(i * i));
    let total = 0;
    for (let path = 0; path < 500; path++) {
      let date = -1;
      const exercises = (...given) => {
        const holds = ({ above = -Infinity, upTo = Infinity }, x) => above < x && x <= upTo;
        const piece = dates[date].pieces.find(
          (own) => holds(own, given[0]) && (own.within ?? []).every((range, i) => holds(range, given[1 + i])),
        );
        if (!piece) return false;
        const x = piece.variables.map((v, i) => (Math.min(Math.max(given[i], v.low), v.high) - v.centre) / v.scale);
        return given[0] > terms.reduce((sum, [a, b], t) => sum + piece.coefficients[t] * x[0] ** a * x[1] ** b, 0);
      };
      total += put(params, { normal: () => normals[8 * path + ++date] }, { exercises });
    }
    expect((await run({ rule }, { normals, paths: 500 })).price.value).toBeCloseTo(total / 500, 10);
  });

  it('is fitted in the money, on the basis asked for', async () => {
    expect(rule.calls[0].dates.map(({ passes }) => passes)).toEqual([0, 1, 2, 3, 4, 5, 6, 7].map((pass) => [pass]));
    for (const { pieces } of rule.calls[0].dates) for (const { above } of pieces) expect(above).toBe(0);
    for (const { pieces } of (await run({ degree: 3 })).rule.calls[0].dates) expect(pieces).toHaveLength(1);
    const termsWith = async (exercise) => (await run(exercise)).rule.calls[0].terms.map(String);
    expect(await termsWith({ degree: 2 })).toEqual(['0,0', '1,0', '0,1', '0,2']);
    expect(await termsWith({ basis: [[3, 0]] })).toEqual(['0,0', '1,0', '3,0']);
  });

  it.each([{ method: 'tangent' }, { method: 'tape' }, { backend: 'js' }])(
    'gives the same Greeks with %j',
    async (more) => {
      const options = { paths: 2 ** 10, wrt: ['vol'], exercise: { rule } };
      const [plain, other] = [await greeks(put, params, options), await greeks(put, params, { ...options, ...more })];
      expect(other.greeks.vol.value).toBeCloseTo(plain.greeks.vol.value, 9);
    },
  );

  it.each([
    { sampler: 'sobol', construction: 'bridge' },
    { method: 'bump', bumpSize: 0.02 },
  ])('works with %j', async (more) => {
    const result = await greeks(put, params, { paths: 2 ** 15, wrt: ['spot'], exercise: { rule }, ...more });
    expectSharp(result.greeks.spot, slope(truths.put, params, 'spot'), { noise: 0.03, bias: 0.03 });
  });
});

describe('refusals', { timeout: 60_000 }, () => {
  const [call] = rule.calls;
  const doubled = call.dates.map((date) => ({ ...date, pieces: [...date.pieces, ...date.pieces] }));
  it.each([
    ["an issuer's gain as the value", () => run({}, {}, models.issuersGain), /models\.ts:\d+: the sign looks reversed/],
    ['a cost of either sign', () => run({}, {}, models.callOfAnySize), /the sign looks reversed/],
    ['a price that the model pays', () => run({}, {}, models.shortPositiveCall), /the sign looks reversed/],
    ['second with a rule', () => greeks(put, params, { second: ['spot'], exercise: { rule } }), /leave the rule out/],
    ['a model with no holder', () => run({}, {}, models.european), /european does not/],
    ['a misspelt setting', () => run({ degre: 2 }), /unknown option 'exercise.degre'.*exercise.degree/],
    ['a bad setting', () => run({ degree: -1 }), /'exercise.degree' must be a whole number/],
    ['a basis of the wrong width', () => run({ basis: [[1]] }), /needs 2 powers/],
    ['a degree and a basis', () => run({ degree: 1, basis: [[1, 0]] }), /not both/],
    ['too many terms', () => run({ degree: 12 }, {}, models.collinear), /6188 terms/],
    ['a rule and a setting', () => run({ rule, degree: 2 }), /cannot go with 'exercise.rule'/],
    ['a damaged rule', () => run({ rule: { ...rule, calls: [{ ...call, terms: [] }] } }), /damaged/],
    ['pieces that overlap', () => run({ rule: { ...rule, calls: [{ ...call, dates: doubled }] } }), /overlap/],
    ['a whole result as the rule', () => run({ rule: fitted }), /not the 'rule' of an earlier result/],
    ["another model's rule", () => run({ rule }, {}, models.withFlag), /fitted for the model 'put'/],
    ['a rule with fewer dates', () => run({ rule }, {}, put, { ...params, dates: 9 }), /its 8 dates .* not the 9/],
    ['a rule with more dates', () => run({ rule }, {}, put, { ...params, dates: 7 }), /its 8 dates .* not the 7/],
    ['a rule for another state', () => run({ rule: { ...rule, model: 'collinear' } }, {}, models.collinear), /has 4/],
  ])('%s', (_, attempt, message) => expect(attempt()).rejects.toThrow(message));

  it('a state that is not finite, at its line', async () => {
    const { model } = await loadSource(`import type { Holder, Random } from 'pathwise';
      /** @differentiable */
      export function model(p: { x: number }, rng: Random, holder: Holder): number {
        return holder.exercises(p.x, Math.log(rng.normal())) ? p.x : 0;
      }`);
    await expect(run({}, {}, model, { x: 1 })).rejects.toThrow(/model\.ts:4: .*is given NaN/);
  });
});
