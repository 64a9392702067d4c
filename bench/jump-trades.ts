// Jump Greeks on desk trades: their speed against bumps, their noise on Sobol points, and their error bars' coverage.
import { readFileSync } from 'node:fs';
import { greeks, type Estimate, type GreeksOptions } from 'pathwise';
import { bestTimes, loadModel, pathTo, printTable, type Case } from './measure.js';

type Truths = Record<string, [value: number, error: number]>;

const expected: Record<string, { greeks: Truths }> = JSON.parse(
  readFileSync(pathTo('../test/cases/jumps/expected.json'), 'utf8'),
);
const TRADES = ['tarf', 'phoenix', 'daily-knock-in', 'daily-knock-out'];
const SEEDS = Number(process.env.SEEDS ?? 200);
/** For the two slow trades, which have many Greeks. */
const SLOW_SEEDS = Number(process.env.SLOW_SEEDS ?? SEEDS);
const PATHS = Number(process.env.PATHS ?? 2 ** 15);

const loaded = new Map<string, Case>();

/** The Greeks that have a true value, in its order. */
async function estimates(name: string, options: GreeksOptions): Promise<Estimate[]> {
  if (!loaded.has(name)) loaded.set(name, await loadModel(`../test/cases/jumps/${name}.ts`));
  const { model, params } = loaded.get(name)!;
  const result = await greeks(model, params, {
    paths: PATHS,
    backend: 'fastest',
    threads: 1,
    audit: false,
    ...options,
  });
  const at = (input: string): unknown =>
    input.match(/\w+/g)!.reduce<unknown>((part, key) => (part as Record<string, unknown>)[key], result.greeks);
  return Object.keys(expected[name].greeks).map(at) as Estimate[];
}

/** Each Greek's squared error, as a mean over a few seeds, and the seconds that a run takes. */
async function efficiency(name: string, options: GreeksOptions): Promise<{ variances: number[]; seconds: number }> {
  const runs: Estimate[][] = [];
  const work = async (): Promise<number> => runs.push(await estimates(name, { ...options, seed: runs.length + 1 }));
  const [seconds] = await bestTimes([work], 3);
  const variances = runs[0].map((_, i) => runs.reduce((sum, run) => sum + run[i].stderr ** 2, 0) / runs.length);
  return { variances, seconds };
}

async function noise(): Promise<void> {
  const rows = [];
  for (const name of TRADES) {
    const own = await efficiency(name, {});
    const [bump, sobol] = [await efficiency(name, { method: 'bump' }), await efficiency(name, { sampler: 'sobol' })];
    const times = own.variances.map((variance, i) => (variance * own.seconds) / (bump.variances[i] * bump.seconds));
    const worst = Math.max(...times);
    const noisiest = Math.max(...sobol.variances.map((variance, i) => Math.sqrt(variance / own.variances[i])));
    rows.push([name, Math.min(...times), worst, Object.keys(expected[name].greeks)[times.indexOf(worst)], noisiest]);
  }
  const header = ['trade', 'best Greek', 'worst Greek', 'which is', 'Sobol error over random, worst'];
  printTable("Time to reach a given error, over that of method: 'bump'", header, rows);
}

async function coverage(): Promise<void> {
  const rows = [];
  for (const name of [...TRADES, 'cdo125']) {
    const truths = Object.values(expected[name].greeks);
    const held = truths.map(() => 0);
    const seeds = name === 'phoenix' || name === 'cdo125' ? SLOW_SEEDS : SEEDS;
    for (let seed = 1; seed <= seeds; seed++) {
      (await estimates(name, { seed })).forEach(({ value, stderr }, i) => {
        held[i] += Number(Math.abs(value - truths[i][0]) <= 1.96 * Math.hypot(stderr, truths[i][1]));
      });
    }
    const percents = held.map((count) => (100 * count) / seeds);
    const mean = percents.reduce((sum, each) => sum + each) / percents.length;
    rows.push([name, seeds, mean, Math.min(...percents), Math.max(...percents)]);
  }
  const header = ['trade', 'seeds', 'all Greeks', 'lowest', 'highest'];
  printTable(`Percent of 95% intervals that hold the truth, with ${PATHS} paths`, header, rows);
}

export async function run(): Promise<void> {
  await noise();
  await coverage();
}
