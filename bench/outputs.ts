// What many outputs cost beside one, in CPU time on one thread.
import { greeks, price, type Model } from 'pathwise';
import { cva, cvaParams, lmmByTrade, lmmSwaptions, lmmSwaptionsParams, type NettingSet } from 'pathwise/models';
import { load } from 'pathwise/transform';
import { pathTo, printTable } from './measure.js';

type Work = () => Promise<unknown>;

/** The first round compiles. */
async function ratio(work: Work, base: Work, rounds = 3): Promise<number> {
  const best = [Infinity, Infinity];
  for (let round = 0; round <= rounds; round++) {
    for (const [i, each] of [work, base].entries()) {
      const start = process.cpuUsage();
      await each();
      const { user, system } = process.cpuUsage(start);
      if (round > 0) best[i] = Math.min(best[i], user + system);
    }
  }
  return best[0] / best[1];
}

/** Monthly dates for ten years. */
const nettingSet = (count: number): NettingSet => ({
  ...cvaParams,
  stepMonths: 1,
  swaps: Array.from({ length: count }, (_, i) => ({
    kind: i % 3 ? 'payer' : 'receiver',
    startMonths: i % 10 === 9 ? 0 : i % 12,
    years: 1 + (i % 10),
    strike: 0.025 + 0.001 * (i % 7),
    notional: 3e7 / count,
  })),
});

export async function run(): Promise<void> {
  const { profile, sum, params } = (await load(pathTo('profile.ts'))) as Record<string, Model<unknown, unknown>>;
  const one = { threads: 1 };
  const trades = (audit: boolean): Promise<number> =>
    ratio(
      () => greeks(lmmByTrade, lmmSwaptionsParams, { ...one, paths: 2 ** 15, audit, of: ['swaptions'] }),
      () => greeks(lmmSwaptions, lmmSwaptionsParams, { ...one, paths: 2 ** 15, audit }),
      1,
    );
  const means: Work = () => price(profile, params, one);
  const risk = (swaps: number, paths: number): Promise<unknown> =>
    greeks(cva, nettingSet(swaps), { ...one, paths, of: ['cva', 'dva'] });
  const peakAfter = async (paths: number): Promise<number> => (await risk(1000, paths), process.resourceUsage().maxRSS);
  const rows: [string, () => Promise<number>][] = [
    // First, as a peak never falls.
    [
      'Peak memory of CVA on 1,000 swaps and 120 dates, with 4 times the paths',
      async () => 1 / ((await peakAfter(2 ** 11)) / (await peakAfter(2 ** 13))),
    ],
    ['Greeks of 15 swaptions, over those of their book', () => trades(true)],
    ['The same, with no audit', () => trades(false)],
    ['Means of 120 exposures, over that of their sum', () => ratio(means, () => price(sum, params, one))],
    [
      'With a quantile of each, over the means',
      () => ratio(() => price(profile, params, { ...one, quantiles: [0.95] }), means),
    ],
    [
      'CVA and DVA with Greeks, 120 dates: 1,000 swaps over 100',
      () =>
        ratio(
          () => risk(1000, 2 ** 11),
          () => risk(100, 2 ** 11),
          1,
        ),
    ],
  ];
  const figures: [string, number][] = [];
  for (const [name, measure] of rows) figures.push([name, await measure()]);
  printTable('Many outputs', ['', 'Ratio'], figures);
}
