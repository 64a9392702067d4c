// The rates at which the variance of a level falls, and the cost of multilevel against that of plain Monte Carlo.
import { multilevel, price, type MultilevelResult } from 'pathwise';
import { load } from 'pathwise/transform';
import { loadCase, pathTo, printTable, type Case } from './measure.js';

/** The powers of the step size that Giles observed, for Euler and for Milstein. */
const PUBLISHED = { european: [1, 2], asian: [1, 2], lookback: [1, 2], barrier: [0.5, 1.5], digital: [0.5, 1.5] };

/** Levels of 16 to 128 steps, with no Greeks. The tolerance is out of reach, so the cap sets the paths. */
const FIXED_LEVELS = { steps: 'steps', coarsest: 16, finest: 128, tolerance: 1e-9, paths: 2 ** 13, wrt: [] };
/** A fine level gets few paths, so its variance is summed over runs: many for a barrier, which few paths come near. */
const seedsFor = (payoff: string): number => (payoff === 'barrier' ? 160 : 12);

async function varianceRates(): Promise<void> {
  const { steppedBasket, steppedBasketParams } = await load(pathTo('../models/levels/basket.ts'));
  const rows: (string | number)[][] = [];
  for (const [payoff, published] of Object.entries(PUBLISHED)) {
    const row: (string | number)[] = [payoff];
    for (const [i, scheme] of ['euler', 'milstein'].entries()) {
      const params = { ...steppedBasketParams, payoff, scheme };
      let [first, last] = [0, 0];
      for (let seed = 1; seed <= seedsFor(payoff); seed++) {
        const { levels } = await multilevel(steppedBasket, params, { ...FIXED_LEVELS, coarse: 'coarse', seed });
        [first, last] = [first + levels[1].variance, last + levels.at(-1)!.variance];
      }
      row.push(Math.log(first / last) / Math.log(FIXED_LEVELS.finest / (2 * FIXED_LEVELS.coarsest)), published[i]);
    }
    rows.push(row);
  }
  const header = ['payoff', 'Euler', 'published', 'Milstein', 'published'];
  printTable('Five-asset basket: the variance of a level as a power of the step size', header, rows);
}

/** Giles and Szpruch (2014) prove 2 with twins for a smooth payoff, and 1.5 for a call. */
async function twinRates(): Promise<void> {
  const models = await load(pathTo('../test/multilevel/heston.ts'));
  const rows: (string | number)[][] = [];
  for (const payoff of ['smooth', 'call']) {
    for (const twins of [false, true]) {
      const sums = [0, 0];
      for (let seed = 1; seed <= seedsFor(payoff); seed++) {
        const { levels } = await multilevel(models[payoff], models.params, { ...FIXED_LEVELS, twins, seed });
        [levels[1], levels.at(-1)!].forEach(({ variance }, i) => (sums[i] += variance / seedsFor(payoff)));
      }
      const result = await multilevel(models[payoff], models.params, {
        steps: 'steps',
        tolerance: 0.01,
        wrt: [],
        twins,
      });
      rows.push([payoff, twins ? 'yes' : 'no', Math.log2(sums[0] / sums[1]) / 2, sums[1], costOf(result) / 1e6]);
    }
  }
  const header = ['payoff', 'twins', 'variance rate', 'variance at 128 steps', 'million steps for an error of 0.01'];
  printTable('Heston, by Milstein with no Lévy areas', header, rows);
}

const costOf = ({ levels }: MultilevelResult<unknown>): number =>
  levels.reduce((sum, { paths, cost }) => sum + paths * cost, 0);

async function costs(scheme: string, { model, params }: Case): Promise<void> {
  const plain = await price(model, params);
  const variance = plain.price.stderr ** 2 * plain.run.paths;
  const rows: number[][] = [];
  for (const tolerance of [0.04, 0.02, 0.01, 0.005, 0.0025]) {
    const result = await multilevel(model, params, { steps: 'steps', tolerance, wrt: [] });
    // Plain Monte Carlo needs the finest level's steps on every path, for the same bias and standard error.
    const { steps } = result.levels.at(-1)!;
    const costs = [costOf(result), (steps * variance) / result.price.stderr ** 2];
    rows.push([tolerance, steps, ...costs.map((cost) => cost * tolerance ** 2), costs[1] / costs[0]]);
  }
  const header = ['tolerance', 'finest steps', 'multilevel', 'plain', 'saving'];
  printTable(`${scheme} call: time steps taken, times the tolerance squared`, header, rows);
  const [first, last] = [rows[0], rows.at(-1)!];
  const power = (column: number): number => 2 + Math.log(last[column] / first[column]) / Math.log(first[0] / last[0]);
  printTable(`${scheme} call: cost as a power of 1 / tolerance`, ['multilevel', 'plain'], [[power(2), power(3)]]);
}

export async function run(): Promise<void> {
  await twinRates();
  await varianceRates();
  await costs('Euler', await loadCase('euler-call'));
  const { milsteinCall, milsteinCallParams } = await load(pathTo('../models/levels/calls.ts'));
  await costs('Milstein', { model: milsteinCall, params: milsteinCallParams });
}
