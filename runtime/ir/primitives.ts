// The one table of primitives: each one's value and its partial derivatives.
import { normalCdf, normalPdf, normalQuantile } from '../math/normal.js';
import type { BranchingOps, Ops } from '../math/ops.js';
import { writtenOut } from '../math/written-out.js';

export type Primitive = keyof Ops<number>;

/**
 * `d` times the partial derivative by one argument; `y` is the result and `a`, `b`, `c` are the arguments.
 * The same rule carries a tangent forwards and an adjoint backwards.
 */
export type Rule = <T>(m: Ops<T>, d: T, y: T, a: T, b: T, c: T) => T;

export interface PrimitiveInfo {
  /** A letter per argument, then one for the result: n number, b boolean, i 32-bit integer, t either n or b. */
  signature: string;
  value: (...args: never[]) => number | boolean;
  /** One per argument; missing where the derivative is zero. */
  rules?: (Rule | undefined)[];
  /** The derivative can be infinite where the value is finite. */
  singular?: boolean;
}

const same: Rule = (_m, d) => d;
const negated: Rule = (m, d) => m.neg(d);
const factors: Rule[] = [(m, d, _y, _a, b) => m.scale(d, b), (m, d, _y, a) => m.scale(d, a)];
const over = <T>(m: Ops<T>, d: T, divisor: T): T => m.scale(d, m.div(1, divisor));

function smooth(value: (a: number) => number, slope: <T>(m: Ops<T>, a: T, y: T) => T): PrimitiveInfo {
  return { signature: 'nn', value, rules: [(m, d, y, a) => m.scale(d, slope(m, a, y))] };
}
const singular = (info: PrimitiveInfo): PrimitiveInfo => ({ ...info, singular: true });
const step = (value: (a: number) => number): PrimitiveInfo => ({ signature: 'nn', value });
const binary = (value: (a: number, b: number) => number, rules: Rule[]): PrimitiveInfo => ({
  signature: 'nnn',
  value,
  rules,
});
const bitwise = (value: (a: number, b: number) => number): PrimitiveInfo => ({ signature: 'iii', value });
const comparison = (value: (a: number, b: number) => boolean): PrimitiveInfo => ({ signature: 'nnb', value });

const bits = new DataView(new ArrayBuffer(8));

export const primitives: Record<Primitive, PrimitiveInfo> = {
  add: binary((a, b) => a + b, [same, same]),
  sub: binary((a, b) => a - b, [same, negated]),
  mul: binary((a, b) => a * b, factors),
  div: binary(
    (a, b) => a / b,
    [(m, d, _y, _a, b) => over(m, d, b), (m, d, _y, a, b) => m.neg(m.scale(over(m, d, b), over(m, a, b)))],
  ),
  rem: binary((a, b) => a % b, [same, (m, d, y, a, b) => m.scale(d, m.round(m.div(m.sub(y, a), b)))]),
  pow: singular(
    binary(Math.pow, [
      (m, d, _y, a, b) => m.scale(d, m.scale(b, m.pow(a, m.sub(b, 1)))),
      (m, d, y, a) => m.scale(d, m.scale(y, m.log(a))),
    ]),
  ),
  /** A product that a back end may fuse into the sum that uses it, and so not round. Users' own are never fused. */
  looseMul: binary((a, b) => a * b, factors),
  neg: { signature: 'nn', value: (a: number) => -a, rules: [negated] },
  /** A product in which zero wins over NaN and Infinity, so that an unused value cannot spoil a derivative. */
  scale: binary((a, b) => (a === 0 || b === 0 ? 0 : a * b), factors),

  abs: smooth(Math.abs, (m, a) => m.sign(a)),
  min: binary(Math.min, [
    (m, d, _y, a, b) => m.select(m.lt(a, b), d, 0),
    (m, d, _y, a, b) => m.select(m.lt(a, b), 0, d),
  ]),
  max: binary(Math.max, [
    (m, d, _y, a, b) => m.select(m.lt(b, a), d, 0),
    (m, d, _y, a, b) => m.select(m.lt(b, a), 0, d),
  ]),

  sqrt: singular(smooth(Math.sqrt, (m, _a, y) => m.div(0.5, y))),
  cbrt: singular(smooth(Math.cbrt, (m, _a, y) => m.div(1 / 3, m.mul(y, y)))),
  hypot: singular(
    binary(Math.hypot, [
      (m, d, y, a) => m.scale(d, m.scale(a, m.div(1, y))),
      (m, d, y, _a, b) => m.scale(d, m.scale(b, m.div(1, y))),
    ]),
  ),
  exp: smooth(Math.exp, (_m, _a, y) => y),
  expm1: smooth(Math.expm1, (m, a) => m.exp(a)),
  log: smooth(Math.log, (m, a) => m.div(1, a)),
  log1p: smooth(Math.log1p, (m, a) => m.div(1, m.add(1, a))),
  log2: smooth(Math.log2, (m, a) => m.div(Math.LOG2E, a)),
  log10: smooth(Math.log10, (m, a) => m.div(Math.LOG10E, a)),
  sin: smooth(Math.sin, (m, a) => m.cos(a)),
  cos: smooth(Math.cos, (m, a) => m.neg(m.sin(a))),
  tan: smooth(Math.tan, (m, _a, y) => m.add(1, m.mul(y, y))),
  asin: singular(smooth(Math.asin, (m, a) => m.div(1, m.sqrt(m.mul(m.sub(1, a), m.add(1, a)))))),
  acos: singular(smooth(Math.acos, (m, a) => m.div(-1, m.sqrt(m.mul(m.sub(1, a), m.add(1, a)))))),
  atan: smooth(Math.atan, (m, a) => m.div(1, m.add(1, m.mul(a, a)))),
  atan2: binary(Math.atan2, [
    (m, d, _y, a, b) => m.scale(d, m.div(b, m.add(m.mul(a, a), m.mul(b, b)))),
    (m, d, _y, a, b) => m.scale(d, m.div(m.neg(a), m.add(m.mul(a, a), m.mul(b, b)))),
  ]),
  sinh: smooth(Math.sinh, (m, a) => m.cosh(a)),
  cosh: smooth(Math.cosh, (m, a) => m.sinh(a)),
  tanh: smooth(Math.tanh, (m, _a, y) => m.sub(1, m.mul(y, y))),
  asinh: smooth(Math.asinh, (m, a) => m.div(1, m.hypot(a, 1))),
  acosh: singular(smooth(Math.acosh, (m, a) => m.div(1, m.sqrt(m.mul(m.sub(a, 1), m.add(a, 1)))))),
  atanh: smooth(Math.atanh, (m, a) => m.div(1, m.mul(m.sub(1, a), m.add(1, a)))),
  normCdf: smooth(
    writtenOut(normalCdf, () => plain),
    (m, a) => m.normPdf(a),
  ),
  normPdf: smooth(
    writtenOut(normalPdf, () => plain),
    (m, a, y) => m.neg(m.scale(a, y)),
  ),
  normInv: smooth(
    writtenOut(normalQuantile, () => plain),
    (m, _a, y) => m.div(1, m.normPdf(y)),
  ),

  floor: step(Math.floor),
  ceil: step(Math.ceil),
  round: step(Math.round),
  trunc: step(Math.trunc),
  sign: step(Math.sign),
  fround: { signature: 'nn', value: Math.fround, rules: [same] },

  /** The identity, with no derivative. */
  stop: step((a) => a),
  /** The identity, through which neither a derivative nor a dependence is followed: what a solver's search reads. */
  opaque: step((a) => a),
  /** The identity, on a literal to which each tangent of the program adds 1. `specialise` settles it. */
  tangentCount: step((a) => a),
  /** The first argument, with the third as its derivative by the second: a derivative that the user gave. */
  customDerivative: {
    signature: 'nnnn',
    value: (a: number) => a,
    rules: [same, (m, d, _y, _a, _b, c) => m.scale(d, c)],
  },

  lt: comparison((a, b) => a < b),
  le: comparison((a, b) => a <= b),
  eq: comparison((a, b) => a === b),
  ne: comparison((a, b) => a !== b),
  /** Whether `a` indexes an array of length `b`. */
  inBounds: comparison((a, b) => a >= 0 && a < b && Math.floor(a) === a),
  and: { signature: 'bbb', value: (a: boolean, b: boolean) => a && b },
  or: { signature: 'bbb', value: (a: boolean, b: boolean) => a || b },
  not: { signature: 'bb', value: (a: boolean) => !a },
  select: {
    signature: 'bttt',
    value: (a: boolean, b: number, c: number) => (a ? b : c),
    rules: [undefined, (m, d, _y, a) => m.select(a, d, 0), (m, d, _y, a) => m.select(a, 0, d)],
  },

  toInt: { signature: 'ni', value: (a: number) => a | 0 },
  unsigned: { signature: 'in', value: (a: number) => a >>> 0 },
  clz32: { signature: 'ii', value: Math.clz32 },
  bitAnd: bitwise((a, b) => a & b),
  bitOr: bitwise((a, b) => a | b),
  bitXor: bitwise((a, b) => a ^ b),
  shl: bitwise((a, b) => a << b),
  shr: bitwise((a, b) => a >> b),
  /** The bits of `a >>> b`, read as a signed integer; `unsigned` of it is JavaScript's result. */
  shrU: bitwise((a, b) => (a >>> b) | 0),
  imul: bitwise(Math.imul),
  iadd: bitwise((a, b) => ((a | 0) + (b | 0)) | 0),
  isub: bitwise((a, b) => ((a | 0) - (b | 0)) | 0),
  /** `toInt` of a number that is known to be a 32-bit integer already. */
  exactInt: { signature: 'ni', value: (a: number) => a | 0 },
  toReal: { signature: 'in', value: (a: number) => a },

  /** Across the lanes of a vector: whether any is true, and the greatest. On one path, the identity. */
  any: { signature: 'bb', value: (a: boolean) => a },
  highest: { signature: 'ii', value: (a: number) => a },

  /** The double whose bits are the argument's, shifted left by 52: 2^n from `n + EXPONENT_SHIFTER`. */
  powerOfTwo: step((a) => {
    bits.setFloat64(0, a);
    bits.setUint32(0, bits.getUint32(4) << 20);
    bits.setUint32(4, 0);
    return bits.getFloat64(0);
  }),
  /** For a positive normal double, the integer e and the m in [1, 2) that make it m * 2^e. */
  exponentOf: step((a) => {
    bits.setFloat64(0, a);
    return (bits.getUint32(0) >>> 20) - 1023;
  }),
  mantissaOf: step((a) => {
    bits.setFloat64(0, a);
    bits.setUint32(0, (bits.getUint32(0) & 0xfffff) | 0x3ff00000);
    return bits.getFloat64(0);
  }),
};

export const arityOf = (op: Primitive): number => primitives[op].signature.length - 1;

/** The arithmetic that has one function for each primitive. */
export function opsFrom<T, B = T>(implement: (op: Primitive) => unknown): Ops<T, B> {
  return Object.fromEntries((Object.keys(primitives) as Primitive[]).map((op) => [op, implement(op)])) as Ops<T, B>;
}

/** The arithmetic of plain numbers. */
export const plain: BranchingOps<number, boolean> = {
  ...opsFrom<number, boolean>((op) => primitives[op].value),
  unless: (value, condition, rare) => (condition ? rare() : value),
};
