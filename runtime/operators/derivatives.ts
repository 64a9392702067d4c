// Derivatives of functions. Each call is a layer of its own, so calls nest to any depth.
import { InputError } from '../support/errors.js';
import { formatPath, showValue } from '../support/names.js';
import { nextDepth, within, type Active, type Real } from './active.js';
import { Duals } from './dual.js';
import { Nodes } from './nodes.js';
import { Recording } from './recording.js';
import { isReal, leavesOf, mapLeaves, numbersOf, type Filled } from './trees.js';

/** What is computed at a point of plain numbers is plain too. */
type NumberAt<X> = [ActivesIn<X>] extends [never] ? number : Real;
type ActivesIn<X> = X extends Active
  ? X
  : X extends readonly unknown[]
    ? ActivesIn<X[number]>
    : X extends ArrayBufferView | Date
      ? never
      : X extends object
        ? { [K in keyof X]-?: ActivesIn<X[K]> }[keyof X]
        : never;

type Of<X, Y> = (x: Filled<X, Real>) => Y;
type Like<Shape, X> = Filled<Shape, NumberAt<X>>;

export interface DerivativeOptions {
  /** `'tape'`, the default, sweeps once for each output. `'dual'` carries a direction for each input. */
  method?: 'tape' | 'dual';
}

/** A value, and for each of its numbers a row of derivatives. */
interface Table {
  value: unknown;
  rows: Real[][];
}

/** The last tape is kept for the next call, unless it is large. */
let spare: Nodes | undefined;
const MOST_NODES_KEPT = 2 ** 20;

function backwards<X>(f: Of<X, unknown>, at: X): Table {
  const tape = new Recording(nextDepth(), spare ?? new Nodes());
  spare = undefined;
  const table = within(tape, () => {
    const inputs = numbersOf(at, 'the point').map((x) => tape.variable(x));
    const result = f(mapLeaves(at, (_, i): Real => inputs[i]));
    const rows = numbersOf(result, 'the result').map((output) => {
      tape.sweep(output);
      return inputs.map((input) => tape.adjointOf(input));
    });
    return { value: mapLeaves(result, (y) => tape.primalOf(y)), rows };
  });
  if (tape.nodes.capacity <= MOST_NODES_KEPT) spare = tape.nodes;
  return table;
}

function forwards<X>(f: Of<X, unknown>, at: X, directions: number, tangentsOf: (input: number) => Real[]): Table {
  const duals = new Duals();
  return within(duals, () => {
    const result = f(mapLeaves(at, (x, i): Real => duals.variable(duals.primalOf(x), tangentsOf(i))));
    const rows = numbersOf(result, 'the result').map((output) =>
      Array.from({ length: directions }, (_, direction) => duals.tangentOf(output, direction)),
    );
    return { value: mapLeaves(result, (y) => duals.primalOf(y)), rows };
  });
}

function tableOf<X>(f: Of<X, unknown>, at: X, { method = 'tape', ...others }: DerivativeOptions): Table {
  const [unknown] = Object.keys(others);
  if (unknown) throw new InputError(`unknown option '${unknown}'; expected method`);
  if (method === 'tape') return backwards(f, at);
  if (method !== 'dual') throw new InputError(`option 'method' must be "tape" or "dual", not ${showValue(method)}`);
  const { length } = numbersOf(at, 'the point');
  return forwards(f, at, length, (input) => Array.from({ length }, (_, i) => Number(i === input)));
}

/** `f(at)`, and in the place of each of its numbers, that number's gradient. */
export function jacobian<X, Y>(
  f: Of<NoInfer<X>, Y>,
  at: X,
  options: DerivativeOptions = {},
): { value: Like<Y, X>; jacobian: Filled<Y, Like<X, X>> } {
  const { value, rows } = tableOf(f, at, options);
  return { value, jacobian: mapLeaves(value, (_, y) => mapLeaves(at, (_, x) => rows[y][x])) } as never;
}

export function mustBeReal(result: unknown, what: string): Real {
  if (!isReal(result)) throw new InputError(`${what} must return one number, not ${showValue(result)}`);
  return result;
}

/** `f(at)`, and its derivative by each number in `at`. */
export function gradient<X>(
  f: Of<NoInfer<X>, Real>,
  at: X,
  options: DerivativeOptions = {},
): { value: NumberAt<X>; gradient: Like<X, X> } {
  const found = jacobian<X, Real>((x) => mustBeReal(f(x), 'the function'), at, options);
  return { value: found.value, gradient: found.jacobian } as never;
}

/** As `gradient`, with the gradient of each first derivative: dual numbers over a tape. */
export function hessian<X>(
  f: Of<NoInfer<X>, Real>,
  at: X,
): { value: NumberAt<X>; gradient: Like<X, X>; hessian: Filled<X, Like<X, X>> } {
  const first = (x: unknown): object => gradient(f as Of<unknown, Real>, x);
  const found = jacobian(first, at, { method: 'dual' }) as { value: object; jacobian: { gradient?: unknown } };
  return { ...found.value, hessian: found.jacobian.gradient } as never;
}

/** Part of the shape of a point; what is left out counts as zero. */
export type Direction<X> = X extends Real
  ? Real
  : X extends Float64Array | Float32Array
    ? ArrayLike<Real>
    : { [K in keyof X]?: Direction<X[K]> };

/** `f(at)`, and its derivative along each direction, all in one pass of dual numbers. */
export function directional<X, Y>(
  f: Of<NoInfer<X>, Y>,
  at: X,
  directions: readonly NoInfer<Direction<X>>[],
): { value: Like<Y, X>; derivatives: Like<Y, X>[] } {
  if (!Array.isArray(directions)) throw new InputError(`the directions must be an array, not ${showValue(directions)}`);
  const places = leavesOf(at, 'the point').map(({ path }) => JSON.stringify(path.map(String)));
  const tangents = new Map(places.map((place) => [place, directions.map((): Real => 0)]));
  directions.forEach((direction, i) => {
    for (const { path, value } of leavesOf(direction, 'a direction')) {
      const own = tangents.get(JSON.stringify(path.map(String)));
      if (!own) throw new InputError(`direction ${i} has a number at '${formatPath(path)}', and the point has none`);
      own[i] = value;
    }
  });
  const { value, rows } = forwards(f, at, directions.length, (input) => tangents.get(places[input])!);
  return { value, derivatives: directions.map((_, i) => mapLeaves(value, (_, y) => rows[y][i])) } as never;
}
