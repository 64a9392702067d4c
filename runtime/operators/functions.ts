// The functions that pricing code calls. Each takes plain numbers, duals and tape values alike.
import { InputError } from '../support/errors.js';
import type { BinaryName, ComparisonName, UnaryName } from '../math/ops.js';
import { plain, primitives } from '../ir/primitives.js';
import { deeper, layerOf, type Real } from './active.js';
import { apply, peek, read } from './arithmetic.js';
import { quickened } from './quick.js';

function unary(op: UnaryName): (x: Real) => Real {
  const info = primitives[op];
  return quickened(op, (x) => apply(info, x, 0));
}

type Binary = (a: Real, b: Real) => Real;

function binary(op: BinaryName): Binary {
  const info = primitives[op];
  return quickened(op, (a, b) => apply(info, a, b));
}

/** From left to right, as JavaScript's operators go. */
function fold(combine: Binary, identity: number, ...operands: Real[]): Real {
  let result = operands.length > 1 ? operands[0] : identity;
  for (let i = operands.length > 1 ? 1 : 0; i < operands.length; i++) result = combine(result, operands[i]);
  return result;
}

function folded(op: BinaryName, identity: number): (...operands: Real[]) => Real {
  const combine = binary(op);
  return quickened(op, (...operands) => fold(combine, identity, ...operands));
}

function step(op: UnaryName): (x: Real) => number {
  const stepped = (x: Real): number => plain[op](read(x, stepped));
  return stepped;
}

function comparison(op: ComparisonName, swapped = false): (a: Real, b: Real) => boolean {
  const compare = (a: Real, b: Real): boolean => {
    // Refuses values of different tapes.
    deeper(layerOf(a), layerOf(b));
    const [x, z] = [read(a, compare), read(b, compare)];
    return swapped ? plain[op](z, x) : plain[op](x, z);
  };
  return compare;
}

export const add = folded('add', 0);
export const mul = folded('mul', 1);
export const min = folded('min', Infinity);
export const max = folded('max', -Infinity);
export const hypot = folded('hypot', 0);
export const sub = binary('sub');
export const div = binary('div');
export const pow = binary('pow');

export const neg = unary('neg');
export const abs = unary('abs');
export const sqrt = unary('sqrt');
export const cbrt = unary('cbrt');
export const exp = unary('exp');
export const expm1 = unary('expm1');
export const log = unary('log');
export const log1p = unary('log1p');
export const log2 = unary('log2');
export const log10 = unary('log10');
export const sin = unary('sin');
export const cos = unary('cos');
export const tan = unary('tan');
export const asin = unary('asin');
export const acos = unary('acos');
export const atan = unary('atan');
export const sinh = unary('sinh');
export const cosh = unary('cosh');
export const tanh = unary('tanh');
export const asinh = unary('asinh');
export const acosh = unary('acosh');
export const atanh = unary('atanh');
export const normCdf = unary('normCdf');
export const normPdf = unary('normPdf');
export const normInv = unary('normInv');

export const floor = step('floor');
export const ceil = step('ceil');
export const round = step('round');
export const trunc = step('trunc');
export const sign = step('sign');

export const lt = comparison('lt');
export const le = comparison('le');
export const gt = comparison('lt', true);
export const ge = comparison('le', true);
export const eq = comparison('eq');
export const ne = comparison('ne');

/** `a % b`. It jumps, as a comparison does. */
export function rem(a: Real, b: Real): Real {
  read(a, rem);
  read(b, rem);
  return apply(primitives.rem, a, b);
}

/** It jumps across the negative x-axis. */
export function atan2(y: Real, x: Real): Real {
  if (peek(x) < 0) read(y, atan2);
  return apply(primitives.atan2, y, x);
}

/** The plain value, to look at or to branch on. */
export function toNumber(x: Real): number {
  return read(x, toNumber);
}

/** The plain value, with no derivative and no warning of one that is lost. */
export function stopGradient(x: Real): number {
  return peek(x);
}

/** A whole number for a loop, a length or an index. An input that is read this way gets no Greek. */
export function count(x: Real): number {
  const whole = read(x, count);
  if (!Number.isInteger(whole)) throw new InputError(`count() needs a whole number, not ${whole}`);
  return whole;
}
