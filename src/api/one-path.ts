// The value and the derivatives of a single path, from the generated functions.
import { supportWith, tracing, type Buffers, type Printed } from '../../runtime/backends/js/evaluate.js';
import { InputError, RunError } from '../../runtime/support/errors.js';
import type { Name } from '../../runtime/ir/ir.js';
import { cached } from '../../runtime/support/cache.js';
import type { Holder, Model, ModelIr, Random } from '../../runtime/model/model.js';
import type { PerOutput } from '../../runtime/model/outputs.js';
import { formatPath, showValue, type Path } from '../../runtime/support/names.js';
import { explainNonFinite } from '../../runtime/backends/js/non-finite.js';
import {
  flattenParams,
  isList,
  realColumns,
  selectInputs,
  shapeLike,
  type FlatParams,
} from '../../runtime/model/params.js';
import { readyOf, type Ready } from '../../runtime/formats/ready.js';
import { adjointBuffer } from '../../transform/autodiff/adjoint.js';
import { standardDraws } from '../../transform/core/draws.js';
import { adjointProgram, DERIVATIVE, tangentProgram } from '../../transform/module/one-path.js';
import { replacing } from '../../transform/core/rewriter.js';
import { tangentBuffer } from '../../transform/autodiff/tangent.js';
import type { Shaped } from '../core/result.js';
import { returnsMany } from './outputs/book.js';
import { forEachOutput } from './outputs/one-path.js';
import { Replay } from '../run/replay.js';
import { mustAgree } from '../run/self-check.js';
import { printed } from '../job/integrand.js';

/** Part of the params' shape; what is left out counts as zero. */
export type Direction<P> = P extends number
  ? number
  : P extends Float64Array | Float32Array
    ? ArrayLike<number>
    : { [K in keyof P]?: Direction<P[K]> };

const trusted = new WeakSet<object>();

/** One path's draws and decisions, kept so that it can be run again. */
export class OnePath<P> {
  private readonly replay: Replay;
  readonly ready: Ready;
  readonly ir: ModelIr;
  readonly flat: FlatParams;

  constructor(
    private readonly model: Model<P>,
    private readonly params: P,
    rng?: Random,
    holder?: Holder,
  ) {
    this.replay = new Replay(rng, holder);
    this.ready = readyOf(model);
    this.ir = this.ready.ir;
    this.flat = flattenParams(this.ir, params);
  }

  /** Zeroed companions of the columns that get Greeks. */
  zeros(name: (column: Name) => Name): Record<Name, Float64Array> {
    return Object.fromEntries(
      realColumns(this.ir.schema).map((column) => [name(column), new Float64Array(this.flat.columns[column].length)]),
    );
  }

  /** Holds the value against the user's function, until one of the model's paths that pays has agreed. */
  confirmed<Result extends { value: number }>(result: Result): Result {
    const { model, params } = this;
    if (trusted.has(model)) return result;
    mustAgree(this.ir, model(params, ...this.replay.start()), result.value);
    if (result.value !== 0) trusted.add(model);
    return result;
  }

  run(code: Printed, more: Buffers): number {
    const support = supportWith({ normal: this.replay.draws(), exercises: this.replay.exercises() });
    return tracing(
      this.ir.program.sites,
      () => code({ ...this.flat.columns, ...more }, support),
      undefined,
      this.ir.site,
    );
  }

  failure(): RunError {
    const { program, schema, site } = this.ir;
    if (this.replay.decisions.length) return new RunError('the payoff or a derivative is not finite', site);
    const unexercised = replacing(standardDraws(program), (s) => (s.kind === 'exercise' ? false : undefined));
    return explainNonFinite(
      { program: unexercised, columns: this.flat.columns, active: realColumns(schema), site },
      this.replay.draws(),
    );
  }
}

/** The payoff of one path, and its derivative by every input. */
export function adjoint<P, R = number>(
  model: Model<P, R>,
  params: NoInfer<P>,
  rng?: Random,
  holder?: Holder,
): { value: PerOutput<R, number>; gradient: PerOutput<R, Shaped<P, number>> };
export function adjoint<P>(model: Model<P>, params: P, rng?: Random, holder?: Holder): object {
  if (returnsMany(model))
    return forEachOutput(model, params, rng, holder, (one, ...path) => adjoint(one, params, ...path));
  const path = new OnePath(model, params, rng, holder);
  return path.confirmed(adjointOn(path));
}

export function adjointOn<P>(path: OnePath<P>): { value: number; gradient: Shaped<P, number> } {
  const { ready, ir } = path;
  const { inputs } = path.flat;
  for (const guarded of [false, true]) {
    const code = (!guarded && ready.adjoint) || printed(cached(adjointProgram, ir, guarded));
    const bars = path.zeros(adjointBuffer);
    const value = path.run(code, bars);
    const gradient = inputs.map(({ column, index }) => bars[adjointBuffer(column)][index]);
    if ([value, ...gradient].every(Number.isFinite))
      return { value, gradient: shapeLike(inputs, (i) => gradient[i]) as Shaped<P, number> };
  }
  throw path.failure();
}

function leavesOf(direction: unknown, path: Path = []): [Path, number][] {
  if (direction === undefined) return [];
  if (typeof direction === 'number' && Number.isFinite(direction)) return [[path, direction]];
  if (isList(direction)) return Array.from(direction).flatMap((item, i) => leavesOf(item, [...path, i]));
  if (typeof direction !== 'object' || direction === null) {
    throw new InputError(
      `the direction${path.length ? ` at '${formatPath(path)}'` : ''} must hold finite numbers, not ${showValue(direction)}`,
    );
  }
  return Object.entries(direction).flatMap(([key, item]) => leavesOf(item, [...path, key]));
}

/** The payoff of one path, and its derivative along a direction such as `{ vol: 1 }`. */
export function tangent<P, R = number>(
  model: Model<P, R>,
  params: NoInfer<P>,
  direction: NoInfer<Direction<P>>,
  rng?: Random,
  holder?: Holder,
): { value: PerOutput<R, number>; derivative: PerOutput<R, number> };
export function tangent<P>(model: Model<P>, params: P, direction: Direction<P>, rng?: Random, holder?: Holder): object {
  if (returnsMany(model))
    return forEachOutput(model, params, rng, holder, (one, ...path) => tangent(one, params, direction, ...path));
  const path = new OnePath(model, params, rng, holder);
  return path.confirmed(tangentOn(path, direction));
}

export function tangentOn<P>(path: OnePath<P>, direction: unknown): { value: number; derivative: number } {
  const { ready } = path;
  const { inputs } = path.flat;
  const byName = new Map(inputs.map((input) => [formatPath(input.path), input]));
  const dots = path.zeros(tangentBuffer);
  for (const [place, size] of leavesOf(direction)) {
    const name = formatPath(
      place.map((step) => (/^\d+$/.test(String(step)) && !byName.has(formatPath(place)) ? Number(step) : step)),
    );
    const input = byName.get(name);
    if (input) dots[tangentBuffer(input.column)][input.index] = size;
    else if (size !== 0 && selectInputs(inputs, [name], 'direction'))
      throw new InputError(`the direction at '${name}' must have the shape of that parameter`);
  }
  const derivative = new Float64Array(1);
  const code = ready.tangent ?? printed(cached(tangentProgram, ready.ir));
  const value = path.run(code, { ...dots, [DERIVATIVE]: derivative });
  if (!Number.isFinite(value) || !Number.isFinite(derivative[0])) throw path.failure();
  return { value, derivative: derivative[0] };
}
