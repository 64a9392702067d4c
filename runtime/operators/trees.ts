// Inputs and outputs are trees: numbers, in arrays and records to any depth.
import { InputError } from '../support/errors.js';
import { formatPath, type Path } from '../support/names.js';
import { Active, type Real } from './active.js';

/** The shape of `T`, with a `Leaf` in the place of each number. */
export type Filled<T, Leaf> = T extends Real
  ? Leaf
  : T extends Float64Array | Float32Array
    ? Leaf[]
    : T extends ArrayBufferView | Date | ((...args: never[]) => unknown)
      ? T
      : { [K in keyof T]: Filled<T[K], Leaf> };

export const isReal = (x: unknown): x is Real => typeof x === 'number' || x instanceof Active;

const isArray = (x: unknown): x is ArrayLike<unknown> =>
  Array.isArray(x) || x instanceof Float64Array || x instanceof Float32Array;

/** Strings, booleans, functions, dates and arrays of integers have no derivative, and pass through as they are. */
const isOpaque = (x: unknown): boolean =>
  typeof x !== 'object' || x === null || x instanceof Date || (ArrayBuffer.isView(x) && !isArray(x));

export interface Leaf {
  path: Path;
  value: Real;
}

/** The numbers of a tree, in order. `what` names the tree in an error. */
export function leavesOf(tree: unknown, what: string): Leaf[] {
  const leaves: Leaf[] = [];
  const visit = (node: unknown, path: Path, outside: unknown[]): void => {
    if (isReal(node)) return void leaves.push({ path, value: node });
    if (isOpaque(node)) return;
    const place = path.length ? `'${formatPath(path)}' in ${what}` : what;
    if (outside.includes(node)) throw new InputError(`${place} contains itself`);
    const prototype = Object.getPrototypeOf(node);
    if (!isArray(node) && prototype && Object.getPrototypeOf(prototype)) {
      throw new InputError(
        `${place} is an instance of ${prototype.constructor?.name}; use numbers, arrays and plain records`,
      );
    }
    const inside = [...outside, node];
    for (const [key, item] of isArray(node) ? Array.from(node).entries() : Object.entries(node as object))
      visit(item, [...path, key], inside);
  };
  visit(tree, [], []);
  return leaves;
}

export const numbersOf = (tree: unknown, what: string): Real[] => leavesOf(tree, what).map(({ value }) => value);

/** A copy of a tree that `leavesOf` accepts, with each number replaced. */
export function mapLeaves<T, New>(tree: T, replace: (x: Real, position: number) => New): Filled<T, New> {
  let position = 0;
  const copy = (node: unknown): unknown => {
    if (isReal(node)) return replace(node, position++);
    if (isOpaque(node)) return node;
    if (Array.isArray(node)) return node.map(copy);
    if (isArray(node)) return Array.from(node, copy);
    const record: Record<string, unknown> = { ...(node as object) };
    for (const key of Object.keys(record)) record[key] = copy(record[key]);
    return record;
  };
  return copy(tree) as Filled<T, New>;
}
