// What a run estimates of one integrand: its price, and perhaps its Greeks and rows of its Hessian.
import { formatPath } from '../../runtime/support/names.js';
import { explainNonFinite } from '../../runtime/backends/js/non-finite.js';
import { selectInputs, shapeLike, type Input } from '../../runtime/model/params.js';
import { withFineRoundingsSloped } from '../jumps/fine-rounding.js';
import { methods } from './methods.js';
import { meanSummand } from './summands.js';
import { addRows } from './second.js';
import type { GreeksOptions } from '../core/options.js';
import type { Estimate, Greeks, GreeksResult } from '../core/result.js';
import type { Accumulator } from '../run/moments.js';
import type { Sampling } from '../job/sampling.js';
import type { Estimator } from '../run/simulate.js';
import { columnsOf, type Integrand } from '../job/integrand.js';

/** The inputs that get a Greek, and those that get a row of the Hessian. */
export interface Wanted {
  inputs: readonly Input[];
  rows: readonly Input[];
}

export const wantedBy = ({ wrt, second = [] }: GreeksOptions, all: readonly Input[]): Wanted => ({
  inputs: wrt ? selectInputs(all, wrt, 'wrt') : all,
  rows: selectInputs(all, second, 'second'),
});

/** A quantity's name is the same in every model that has it, and is fit for a message. */
export const nameOf = (...by: Input[]): string =>
  by.length === 0 ? 'the price' : `the derivative by ${by.map(({ path }) => `'${formatPath(path)}'`).join(' and ')}`;

export interface Quantities {
  wanted?: Wanted;
  /** Where each is in the sample, by name. */
  positions: Map<string, number>;
  /** Refuses an estimate that is not finite: the setup's own derivative can be. */
  read(accumulator: Accumulator, name: string, paths?: number): Estimate;
  /** `paths` is how many the accumulator has seen. */
  review<P>(accumulator: Accumulator, paths: number): Pick<GreeksResult<P>, 'jumps' | 'warnings'>;
}

/** The estimator must be empty. Without `wanted`, the price is all. */
export async function addQuantities(
  estimator: Estimator,
  integrand: Integrand,
  sampling: Sampling,
  options: GreeksOptions,
  wanted?: Wanted,
): Promise<Quantities> {
  const positions = new Map([[nameOf(), 0]]);
  const unseen = new Map<string, (accumulator: Accumulator, paths: number) => number>();
  const read: Quantities['read'] = (accumulator, name, paths) => {
    const { value, stderr: seen } = accumulator.estimate(positions.get(name)!);
    const stderr = Math.hypot(seen, (paths && unseen.get(name)?.(accumulator, paths)) ?? 0);
    if (!Number.isFinite(value) || Number.isNaN(stderr))
      throw explainNonFinite({ ...integrand, active: columnsOf(wanted?.inputs ?? []) }, sampling.normalsOf(0));
    return { value, stderr: integrand.prepared.mostDraws === 0 ? 0 : stderr };
  };
  if (!wanted) {
    estimator.summands.push(meanSummand(integrand, sampling, [[0, 1]]));
    return { positions, read, review: () => ({ jumps: [], warnings: [] }) };
  }

  const { inputs } = wanted;
  const isLiteral = options.jumps === 'ignore' || options.method === 'bump' || options.normals;
  const sloped = isLiteral ? integrand : withFineRoundingsSloped(integrand);
  const task = { integrand: sloped, inputs, sampling, options, estimator, at: estimator.allocate(inputs.length) };
  const corrected = await methods[options.method ?? 'adjoint'](task);
  const rows = await addRows(task, wanted.rows, corrected);
  inputs.forEach((input, i) => {
    positions.set(nameOf(input), task.at + i);
    if (corrected) unseen.set(nameOf(input), (accumulator, paths) => corrected.unseenError(accumulator, paths, i));
    rows.forEach(({ at }, row) => positions.set(nameOf(wanted.rows[row], input), at + i));
  });
  const review = <P>(accumulator: Accumulator, paths: number): Pick<GreeksResult<P>, 'jumps' | 'warnings'> => {
    const { jumps = [], warnings = [] } = corrected?.report<P>(accumulator, paths) ?? {};
    return { jumps, warnings: [...warnings, ...rows.flatMap((row) => row.review(accumulator, paths))] };
  };
  return { wanted, positions, read, review };
}

/** The estimates in the shape of the params. */
export function shaped<P>(
  { inputs, rows }: Wanted,
  read: (name: string) => Estimate,
): Pick<GreeksResult<P>, 'price' | 'greeks' | 'second'> {
  const gradient = (...row: Input[]): Greeks<P> =>
    shapeLike(inputs, (i) => read(nameOf(...row, inputs[i]))) as Greeks<P>;
  return {
    price: read(nameOf()),
    greeks: gradient(),
    ...(rows.length > 0 && { second: shapeLike(rows, (i) => gradient(rows[i])) as GreeksResult<P>['second'] }),
  };
}
