// Applies the table of primitives to any mixture of plain numbers, duals and tape values.
import type { Ops } from '../math/ops.js';
import { opsFrom, plain, primitives, type Primitive, type PrimitiveInfo } from '../ir/primitives.js';
import { deeper, layerOf, type Active, type Real, type Watcher } from './active.js';

const numbers = plain as unknown as Ops<number>;
type Binary = (a: number, b: number) => number;

/** The plain value. Each layer's watcher is told, since what is decided by it may jump. */
export function read(x: Real, reader?: Parameters<Watcher>[1]): number {
  for (let layer; (layer = layerOf(x)); x = (x as Active).primal) layer.watcher?.(x as Active, reader);
  return x as number;
}

/** The plain value, with no watcher told. */
export function peek(x: Real): number {
  return layerOf(x) ? peek((x as Active).primal) : (x as number);
}

/** For an operation that has rules, and one or two arguments. */
export function apply(info: PrimitiveInfo, a: Real, b: Real): Real {
  const layer = deeper(layerOf(a), layerOf(b));
  if (!layer) return (info.value as Binary)(a as number, b as number);
  const [left, right] = [layer.own(a), layer.own(b)];
  const [x, z] = [left?.primal ?? a, right?.primal ?? b];
  const y = apply(info, x, z);
  const m = (typeof y === 'number' ? numbers : reals) as Ops<Real>;
  const by = (argument: number): Real => info.rules![argument]!(m, 1, y, x, z, 0);
  return left ? layer.derive(y, left, by(0), right, right ? by(1) : 0) : layer.derive(y, right!, by(1), undefined, 0);
}

/** What the rules run on where differentiations nest. */
export const reals = opsFrom<Real, boolean>((op: Primitive) => {
  const info = primitives[op];
  if (op === 'select') return info.value;
  if (info.rules) return (a: Real, b: Real = 0) => apply(info, a, b);
  return (a: Real, b: Real = 0) => (info.value as Binary)(read(a), read(b));
});
