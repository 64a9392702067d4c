// The time of the price alone in plain C, which all else is a multiple of.
import { execFileSync } from 'node:child_process';
import { price } from 'pathwise';
import { baselineSeconds, scratchFile } from '../baseline.js';
import { pathTo } from '../measure.js';
import { columnsOf, type Columns, type Problem } from './problems.js';

/** What each program takes after the number of paths. */
// prettier-ignore
const ARGUMENTS = {
  'local-vol': (p: Columns) => [p.steps, p.times.length, p.levels.length, p.spot, p.strike, p.rate, p.dividend, p.maturity, p.times, p.levels, p.vols],
  phoenix: (p: Columns) => [p.corr, p.rate, p.autocall, p.couponBarrier, p.knockIn, p.coupon, p.spots, p.initial, p.vols],
};

/** Gives a function that measures seconds per path. */
export async function plainC({ name, model, params, paths: ourPaths }: Problem): Promise<() => number> {
  const paths = ourPaths / 8;
  if (name !== 'local-vol' && name !== 'phoenix') return () => baselineSeconds(name, paths);
  const program = scratchFile(name);
  execFileSync('cc', ['-O3', '-march=native', pathTo(`peers/${name}.c`), '-lm', '-o', program]);
  const numbers = [paths, ...ARGUMENTS[name](columnsOf(params))].flat();
  const ours = (await price(model, params, { paths: 3 * paths })).price;
  return () => {
    const theirs = JSON.parse(execFileSync(program, numbers.map(String), { encoding: 'utf8' }));
    // Its draws are its own, and as many as ours.
    if (!(Math.abs(theirs.price - ours.value) < 4 * Math.SQRT2 * ours.stderr))
      throw new Error(`${name}: plain C has the price ${theirs.price} and Pathwise has ${ours.value}`);
    return theirs.seconds / paths;
  };
}
