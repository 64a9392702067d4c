// A model written by hand on this layer, and its payoff and derivatives on one path.
import { InputError } from '../support/errors.js';
import type { Random } from '../model/model.js';
import { formatPath, showValue, type Path } from '../support/names.js';
import { randomFrom } from '../model/random.js';
import { nextDepth, within, type Active, type Layer, type Real } from './active.js';
import { peek } from './arithmetic.js';
import { callerOf, type Caller } from './caller.js';
import { mustBeReal } from './derivatives.js';
import { Duals } from './dual.js';
import { EVALUATOR } from './evaluator.js';
import { add, count, mul } from './functions.js';
import { Nodes } from './nodes.js';
import { Recording } from './recording.js';
import type { Pass } from './tangents.js';
import { leavesOf, mapLeaves, type Filled } from './trees.js';

/** As `Random`, with a mean and a standard deviation that may carry derivatives. */
export interface RealRandom {
  normal(): number;
  normal(mean: Real, sd: Real): Real;
  uniform(): number;
}

type Payoff = (params: never, rng: RealRandom) => Real;

/** Where `Real` stands, callers pass a plain number. */
type Plain<P> = Filled<P, number>;

/** A model with its params. Inputs are named by their position in `inputs`. */
export class Evaluation {
  readonly inputs: { path: Path; value: number }[];
  /** A copy, which nothing changes. */
  readonly params: unknown;
  /** The inputs that have been read as counts. */
  readonly counts = new Set<number>();
  /** The first place where something was decided by a value that depends on an input. */
  branch?: Caller;
  private readonly nodes = new Nodes();

  constructor(
    private readonly payoff: Payoff,
    params: unknown,
  ) {
    if (typeof params !== 'object' || params === null)
      throw new InputError(`the params must be a record, not ${showValue(params)}`);
    this.inputs = leavesOf(params, 'the params').map(({ path, value }) => {
      if (typeof value === 'number' && Number.isFinite(value)) return { path, value };
      throw new InputError(`parameter '${formatPath(path)}' must be a finite number, not ${showValue(value)}`);
    });
    this.params = mapLeaves(params, (x) => x);
  }

  /** Each path gets params of its own, so the model may change them. */
  private run(next: () => number, replaced: Record<number, Real>): Real {
    const normal = (mean?: Real, sd?: Real): Real => (mean === undefined ? next() : add(mean, mul(sd!, next())));
    const params = mapLeaves(this.params, (x, position) => replaced[position] ?? x);
    return mustBeReal(this.payoff(params as never, { ...randomFrom(next), normal } as RealRandom), 'the model');
  }

  private runWatched(layer: Layer, next: () => number, positions: number[], variables: Active[]): Real {
    const replaced: Active[] = [];
    positions.forEach((position, i) => (replaced[position] = variables[i]));
    layer.watcher = (x, reader) => {
      const input = reader === count ? variables.indexOf(x) : -1;
      if (input >= 0) this.counts.add(positions[input]);
      else this.branch ??= callerOf(reader);
    };
    return this.run(next, replaced);
  }

  /** On plain numbers, with some inputs replaced. */
  value(next: () => number, replaced: Record<number, number> = {}): number {
    return peek(this.run(next, replaced));
  }

  /** Puts the payoff in `row`, and then its derivative by each of `positions`. */
  onTape(next: () => number, positions: number[], row: Float64Array): void {
    const tape = new Recording(nextDepth(), this.nodes);
    within(tape, () => {
      const variables = positions.map((position) => tape.variable(this.inputs[position].value));
      const payoff = this.runWatched(tape, next, positions, variables);
      tape.sweep(payoff);
      row[0] = peek(payoff);
      variables.forEach((variable, i) => (row[1 + i] = peek(tape.adjointOf(variable))));
    });
  }

  /** As `onTape`, for the part of `positions` that is in one pass. */
  onDuals(next: () => number, positions: number[], { first, units }: Pass, row: Float64Array): void {
    const duals = new Duals();
    within(duals, () => {
      const own = positions.slice(first, first + units.length);
      const variables = own.map((position, i) => duals.variable(this.inputs[position].value, units[i]));
      const payoff = this.runWatched(duals, next, own, variables);
      row[0] = peek(payoff);
      own.forEach((_, i) => (row[1 + first + i] = peek(duals.tangentOf(payoff, i))));
    });
  }
}

/** Makes pricing code that is written on this layer into a model for `greeks` and `price`. */
export function operatorModel<P>(
  payoff: (params: P, rng: RealRandom) => Real,
): (params: Plain<P>, rng: Random) => number {
  if (typeof payoff !== 'function') throw new InputError(`operatorModel needs a function, not ${showValue(payoff)}`);
  const model = (params: Plain<P>, rng: Random): number => payoff(params as P, rng as RealRandom) as number;
  return Object.defineProperties(model, {
    name: { value: payoff.name },
    [EVALUATOR]: { value: (params: unknown) => new Evaluation(payoff, params) },
  });
}
