import type { Int } from 'pathwise';

/** The nodes on either side of `x`, and the share of the way from one to the other. Beyond the ends, it is 0 or 1. */
export function bracket(nodes: readonly number[], x: number): { low: Int; high: Int; share: number } {
  let low = 0;
  let high = nodes.length - 1;
  if (high === 0) return { low, high, share: 0 };
  const inside = Math.min(Math.max(x, nodes[low]), nodes[high]);
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (inside < nodes[middle]) high = middle;
    else low = middle;
  }
  return { low, high, share: (inside - nodes[low]) / (nodes[high] - nodes[low]) };
}

/**
 * value + slope (x − nodes[0]) + Σ cubics[j] max(x − nodes[j], 0)³. In this form a path needs no search among the nodes,
 * each of whose tests would have to be examined for a jump.
 */
export interface Spline {
  value: number;
  slope: number;
  cubics: number[];
}

/** The natural cubic spline through two values or more, good between the first node and the last. */
export function naturalSpline(nodes: readonly number[], values: readonly number[]): Spline {
  const [curvatures, carried] = [nodes.map(() => 0), nodes.map(() => 0)];
  for (let i = 1; i < nodes.length - 1; i++) {
    const [left, right] = [nodes[i] - nodes[i - 1], nodes[i + 1] - nodes[i]];
    const turn = (values[i + 1] - values[i]) / right - (values[i] - values[i - 1]) / left;
    const pivot = 2 * (left + right) - left * carried[i - 1];
    carried[i] = right / pivot;
    curvatures[i] = (6 * turn - left * curvatures[i - 1]) / pivot;
  }
  for (let i = nodes.length - 2; i > 0; i--) curvatures[i] -= carried[i] * curvatures[i + 1];
  const third = (i: number): number => (curvatures[i + 1] - curvatures[i]) / (nodes[i + 1] - nodes[i]);
  const first = nodes[1] - nodes[0];
  return {
    value: values[0],
    slope: (values[1] - values[0]) / first - (first * curvatures[1]) / 6,
    cubics: nodes.slice(1).map((_, i) => (third(i) - (i === 0 ? 0 : third(i - 1))) / 6),
  };
}
