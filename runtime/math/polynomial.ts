import type { Ops } from './ops.js';

/** From this many terms on, halving the chain of dependent operations is worth one more multiplication. */
const SPLIT_TERMS = 7;

/** Horner's rule on every `stride`th coefficient from `first`. A leading 1 costs no multiplication. */
function horner<T, B>(m: Ops<T, B>, x: T, coefficients: number[], first: number, stride: number): T {
  let i = coefficients.length - 1 - ((coefficients.length - 1 - first) % stride);
  let product = coefficients[i] === 1 ? x : m.looseMul(x, coefficients[i]);
  for (i -= stride; i > first; i -= stride) product = m.looseMul(m.add(product, coefficients[i]), x);
  return m.add(product, coefficients[first]);
}

/** A polynomial of degree 1 or more, with the constant term first. `square` is x^2, if the caller has it. */
export function polynomial<T, B>(m: Ops<T, B>, x: T, coefficients: number[], square?: T): T {
  if (coefficients.length < SPLIT_TERMS) return horner(m, x, coefficients, 0, 1);
  square ??= m.mul(x, x);
  return m.add(horner(m, square, coefficients, 0, 2), m.looseMul(x, horner(m, square, coefficients, 1, 2)));
}

export function rational<T, B>(m: Ops<T, B>, x: T, ratio: { numerator: number[]; denominator: number[] }): T {
  const square = m.mul(x, x);
  return m.div(polynomial(m, x, ratio.numerator, square), polynomial(m, x, ratio.denominator, square));
}
