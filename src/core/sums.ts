// The standard error of a sum of estimates, such as a total vega. Its parts come from the same paths, and their errors
// often cancel. Results are plain data, so what is known of those errors is kept beside them, not in them.
import type { Estimate } from './result.js';

/** An estimate whose `stderr` is only an upper bound on its standard error. */
export type Bounded = Estimate & { isBound?: boolean };

interface ErrorParts {
  /** The dot product of the loadings of two estimates of one run estimates their covariance. */
  loadings(): Float64Array;
  /** What the standard error allows, in quadrature, for events that the sample may have missed. */
  allowance: number;
}

const errorParts = new WeakMap<Estimate, ErrorParts>();

export function withLoadings<T extends Estimate>(estimate: T, loadings: ErrorParts['loadings'], allowance = 0): T {
  errorParts.set(estimate, { loadings, allowance });
  return estimate;
}

/** `reported` gets the loadings of `sampled`, unless its value has been replaced. */
export function withLoadingsOf(reported: Estimate, sampled: Estimate): Estimate {
  const parts = errorParts.get(sampled);
  if (!parts || reported.value !== sampled.value) return reported;
  return withLoadings(reported, parts.loadings, Math.sqrt(Math.max(0, reported.stderr ** 2 - sampled.stderr ** 2)));
}

/** `factor` times an estimate, with `fields` added. */
export function multiple<Fields extends object>(
  estimate: Estimate,
  factor: number,
  fields?: Fields,
): Estimate & Fields {
  const product = { ...fields!, value: estimate.value * factor, stderr: estimate.stderr * Math.abs(factor) };
  const parts = errorParts.get(estimate);
  if (!parts) return product;
  return withLoadings(product, () => parts.loadings().map((each) => each * factor), parts.allowance * Math.abs(factor));
}

const sumOf = <T>(items: T[], term: (item: T) => number): number => items.reduce((sum, item) => sum + term(item), 0);

/** Parts without loadings add their whole error, which bounds the error of the sum however they are correlated. */
export function totalOf(parts: Bounded[]): Bounded {
  const value = sumOf(parts, (part) => part.value);
  const uncertain = parts.filter(({ stderr }) => stderr > 0);
  const known = uncertain.filter((part) => errorParts.has(part) && Number.isFinite(part.stderr));
  const [ofAll, ofKnown] = [uncertain, known].map((some) => sumOf(some, ({ stderr }) => stderr));
  if (known.length === 0) return { value, stderr: ofAll, isBound: uncertain.length > 1 || uncertain[0]?.isBound };

  const errors = known.map((part) => errorParts.get(part)!);
  const loadings = errors.map((error) => error.loadings()).reduce((a, b) => a.map((each, k) => each + b[k]));
  const allowance = sumOf(errors, (error) => error.allowance);
  const stderr = known.length === 1 ? ofKnown : Math.min(Math.hypot(...loadings, allowance), ofKnown);
  if (known.length < uncertain.length) return { value, stderr: stderr + ofAll - ofKnown, isBound: true };
  return withLoadings({ value, stderr, isBound: false }, () => loadings, allowance);
}
