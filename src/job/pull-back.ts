// The reverse sweep of an integrand's setup: from the adjoints of the path's inputs to the derivatives by the params.
// It is linear, so it can take a sum over many paths.
import { supportWith, type Buffers } from '../../runtime/backends/js/evaluate.js';
import type { Name, Program } from '../../runtime/ir/ir.js';
import { cached } from '../../runtime/support/cache.js';
import type { Input } from '../../runtime/model/params.js';
import { adjointBuffer, adjointOf } from '../../transform/autodiff/adjoint.js';
import { simplify } from '../../transform/core/simplify.js';
import { columnsOf, printed, type Integrand } from './integrand.js';

/**
 * Adds the gradient, times a weight, to `sums` from `at` on. `starts` says where the adjoints of each of the integrand's
 * active inputs start in the row.
 */
export type PullBack = (row: Float64Array, starts: number[], sums: Float64Array, at: number, weight: number) => void;

const reverseSetup = (setup: Program, inputs: Name[]): Program => simplify(adjointOf(setup, { inputs, guarded: true }));

function bySweep(integrand: Integrand, inputs: readonly Input[]): PullBack {
  const { setup } = integrand.prepared;
  const columns = columnsOf(inputs);
  const program = cached(reverseSetup, setup, columns);
  const all: Buffers = { ...integrand.columns, ...integrand.made };
  const bars = new Map(
    [...columns, ...Object.keys(integrand.made)].map((name) => [name, new Float64Array(all[name].length)]),
  );
  bars.forEach((bar, name) => (all[adjointBuffer(name)] = bar));
  const seeds = integrand.activeInputs(columns).map((name) => bars.get(name)!);
  const results = inputs.map(({ column }) => bars.get(column)!);
  const cleared = columns.map((name) => bars.get(name)!).filter((bar) => !seeds.includes(bar));
  const [sweep, support] = [printed(program), supportWith({})];
  return (row, starts, sums, at, weight) => {
    for (const bar of cleared) bar.fill(0);
    seeds.forEach((seed, k) => seed.set(row.subarray(starts[k], starts[k] + seed.length)));
    sweep(all, support);
    for (let i = 0; i < inputs.length; i++) sums[at + i] += weight * results[i][inputs[i].index];
  };
}

/** A setup that makes no more numbers than this is swept once for each, and its sparse Jacobian is used from then on. */
const MOST_TABULATED = 128;

export function pullBackOf(integrand: Integrand, inputs: readonly Input[]): PullBack {
  const sweep = bySweep(integrand, inputs);
  const active = integrand.activeInputs(columnsOf(inputs));
  const lengths = active.map((name) => (name in integrand.made ? integrand.pathInputs[name].length : 0));
  if (lengths.reduce((a, b) => a + b, 0) > MOST_TABULATED) return sweep;

  const entries: { source: number; index: number; input: number; slope: number }[] = [];
  inputs.forEach(
    ({ column, index }, input) =>
      active.includes(column) && entries.push({ source: active.indexOf(column), index, input, slope: 1 }),
  );
  // Every source but one reads the zeros at the start of the unit row.
  const longest = Math.max(0, ...active.map((name) => integrand.pathInputs[name].length));
  const unit = new Float64Array(2 * longest);
  lengths.forEach((length, source) => {
    const starts = active.map((_, other) => (other === source ? longest : 0));
    for (let index = 0; index < length; index++) {
      unit[longest + index] = 1;
      const gradient = new Float64Array(inputs.length);
      sweep(unit, starts, gradient, 0, 1);
      gradient.forEach((slope, input) => slope !== 0 && entries.push({ source, index, input, slope }));
      unit[longest + index] = 0;
    }
  });

  const [sources, indexes, targets] = (['source', 'index', 'input'] as const).map((field) =>
    Int32Array.from(entries, (entry) => entry[field]),
  );
  const slopes = Float64Array.from(entries, ({ slope }) => slope);
  return (row, starts, sums, at, weight) => {
    for (let i = 0; i < slopes.length; i++) {
      const adjoint = row[starts[sources[i]] + indexes[i]];
      // A slope can be infinite where nothing uses it.
      if (adjoint !== 0) sums[at + targets[i]] += weight * slopes[i] * adjoint;
    }
  };
}
