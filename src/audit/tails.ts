// Where a few paths carry the variance of a Greek, its mean and its error bar are both unreliable.

/** Above this shape, a generalised Pareto tail has no variance. */
const HEAVY_SHAPE = 0.5;
/** A variance that rests on fewer samples than this says little, whatever the shape. */
const FEWEST_EFFECTIVE = 16;
/** A variance that rests on this share of the samples needs no closer look. A normal one rests on a third. */
const PLAINLY_LIGHT = 1 / 10;
const FEWEST_SAMPLES = 100;

/** The effective sample size of a variance: (Σx²)² / Σx⁴. */
export function effectiveSamples(deviations: Float64Array): number {
  let [squares, fourths] = [0, 0];
  for (let i = 0; i < deviations.length; i++) {
    const square = deviations[i] * deviations[i];
    squares += square;
    fourths += square * square;
  }
  return fourths > 0 ? (squares * squares) / fourths : deviations.length;
}

/**
 * The shape k of a generalised Pareto distribution, fitted to the largest 3√n sizes by Zhang and Stephens's method
 * (Technometrics, 2009), as Pareto-smoothed importance sampling does. Moments from 1 / k on are infinite.
 */
export function tailShape(deviations: Float64Array): number {
  const median = deviations.toSorted()[deviations.length >> 1];
  const sizes = deviations.map((x) => Math.abs(x - median)).sort();
  const count = Math.floor(Math.min(sizes.length / 5, 3 * Math.sqrt(sizes.length)));
  const excesses = sizes.slice(-count).map((x) => x - sizes[sizes.length - count - 1]);
  const quartile = excesses[count >> 2];
  // A tail with so many ties is that of a count, and no power law.
  if (!(quartile > 1e-9 * excesses[count - 1])) return 0;
  const shapeAt = (theta: number): number => excesses.reduce((sum, x) => sum + Math.log1p(-theta * x), 0) / count;
  const points = 30 + Math.floor(Math.sqrt(count));
  const thetas = Array.from(
    { length: points },
    (_, j) => 1 / excesses[count - 1] + (1 - Math.sqrt(points / (j + 0.5))) / (3 * quartile),
  );
  const logLikelihoods = thetas.map((theta) => {
    const shape = shapeAt(theta);
    return count * (Math.log(-theta / shape) - shape - 1);
  });
  const best = Math.max(...logLikelihoods);
  const weights = logLikelihoods.map((each) => Math.exp(each - best));
  return shapeAt(weights.reduce((sum, w, j) => sum + w * thetas[j], 0) / weights.reduce((sum, w) => sum + w));
}

export function hasHeavyTail(deviations: Float64Array): boolean {
  const effective = effectiveSamples(deviations);
  if (deviations.length < FEWEST_SAMPLES || effective > PLAINLY_LIGHT * deviations.length) return false;
  return effective < FEWEST_EFFECTIVE || tailShape(deviations) > HEAVY_SHAPE;
}
