/** The relative spacing of numbers in the arithmetic that gave `sample`: single precision on a GPU, double elsewhere. */
export function epsilonOf(sample: number): number {
  const x = Math.abs(sample) < 1 ? 2 + sample : 2;
  return x * (1 + 2 ** -40) === x ? 2 ** -23 : 2 ** -52;
}
