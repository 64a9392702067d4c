// The numbers of the operator layer, and the layers that keep one differentiation apart from another.
// This folder differentiates JavaScript as it runs. It uses the table of primitives, and no pass or kernel.
import { InputError } from '../support/errors.js';
import { showValue } from '../support/names.js';
import type { Nodes } from './nodes.js';

/** A plain number, a dual number or a value on a tape. */
export type Real = number | Active;

/** The values made between two resets of a layer, or within one checkpoint. */
export interface Span {
  readonly layer: Layer;
  /** Once they may no longer be used: after what. */
  ended: string | undefined;
  /** The tape's memory, while what is made from these values belongs to this span too. */
  nodes: Nodes | undefined;
}

export function end(span: Span, after: string): void {
  span.ended ??= after;
  span.nodes = undefined;
}

/** A number that carries a derivative. Where differentiations nest, its `primal` is a number of the one outside. */
export class Active {
  // Declared fields would be set twice, which shows on the hot path.
  declare readonly span: Span;
  declare readonly primal: Real;
  /** Its node, or its tangents. */
  declare readonly mark: number | readonly Real[];

  constructor(span: Span, primal: Real, mark: Active['mark']) {
    this.span = span;
    this.primal = primal;
    this.mark = mark;
  }

  [Symbol.toPrimitive](): never {
    throw new InputError(
      'a dual number or a tape value was used as a plain number, as with +, <, Math.exp or an index, which would lose ' +
        "its derivative; use add, lt, exp and the rest from 'pathwise/operators', count(x) for a count, or toNumber(x)",
    );
  }
}

/** Told when the plain value of a number is read. `reader` is the function that the user called, if it is known. */
export type Watcher = (x: Active, reader?: (...args: never[]) => unknown) => void;

/** One differentiation. To it, the values of a shallower layer are constants; that is what keeps perturbations apart. */
export abstract class Layer {
  span: Span = { layer: this, ended: undefined, nodes: undefined };
  watcher: Watcher | undefined;

  constructor(readonly depth: number) {}

  /** The result `y` of an operation on one or two of this layer's values, with its partial derivatives by them. */
  abstract derive(y: Real, left: Active, byLeft: Real, right: Active | undefined, byRight: Real): Active;

  /** `x` as one of this layer's values, or nothing if it is a constant here. */
  own(x: Real): Active | undefined {
    const layer = layerOf(x);
    if (deeper(this, layer) !== this) throw new InputError('a value has leaked out of an inner differentiation');
    return layer === this ? (x as Active) : undefined;
  }

  primalOf(x: Real): Real {
    return this.own(x)?.primal ?? x;
  }
}

/** Refuses anything that is not a usable number. */
export function layerOf(x: Real): Layer | undefined {
  if (typeof x === 'number') return undefined;
  if (!(x instanceof Active))
    throw new InputError(`expected a number, a dual number or a tape value, not ${showValue(x)}`);
  if (x.span.ended) throw new InputError(`this value cannot be used after ${x.span.ended}`);
  return x.span.layer;
}

export function deeper(a: Layer | undefined, b: Layer | undefined): Layer | undefined {
  if (!a || !b || a === b) return a ?? b;
  if (a.depth === b.depth) {
    throw new InputError('values from different tapes cannot be combined; use one tape, or nest calls of gradient()');
  }
  return a.depth > b.depth ? a : b;
}

const open: Layer[] = [];

/** The layer of the call of `gradient`, or the like, that is running now. */
export const innermost = (): Layer | undefined => open.at(-1);

/** The depth of a layer that opens now. */
export const nextDepth = (): number => open.length + 1;

/** Runs `work` as the whole life of a layer. */
export function within<T>(layer: Layer, work: () => T): T {
  open.push(layer);
  try {
    return work();
  } finally {
    open.pop();
    end(layer.span, 'the differentiation that made it has returned');
  }
}
