// Adds up what the levels have found.
import type { Estimate, Jump, Warning } from '../core/result.js';
import type { WeightedJump } from './level.js';

export const sumOf = (independent: Estimate[]): Estimate => ({
  value: independent.reduce((sum, { value }) => sum + value, 0),
  stderr: Math.hypot(...independent.map(({ stderr }) => stderr)),
});

/** Of records of one shape, with estimates as leaves. */
function weightedSum(trees: object[], weights: number[]): object {
  if (typeof (trees[0] as Estimate).stderr === 'number')
    return sumOf(
      (trees as Estimate[]).map(({ value, stderr }, i) => ({ value: weights[i] * value, stderr: weights[i] * stderr })),
    );
  const under = (key: PropertyKey): object =>
    weightedSum(
      trees.map((tree) => Reflect.get(tree, key)),
      weights,
    );
  if (Array.isArray(trees[0])) return trees[0].map((_, i) => under(i));
  return Object.fromEntries(Object.keys(trees[0]).map((key) => [key, under(key)]));
}

function grouped<T>(items: T[], keyOf: (item: T) => string): T[][] {
  return [...new Set(items.map(keyOf))].map((key) => items.filter((item) => keyOf(item) === key));
}

/** A share's error is on the high side: it gives no credit for a coarse path's following its fine one. */
export function totalJumps<P>(all: WeightedJump<P>[]): Jump<P>[] {
  return grouped(all, ({ file, line }) => `${file}:${line}`).map((own) => {
    const [{ file, line, text }] = own;
    const greeks = weightedSum(
      own.map((jump) => jump.greeks as object),
      own.map(({ weight }) => weight),
    );
    return { file, line, text, paths: own.reduce((sum, { paths }) => sum + paths, 0), greeks } as Jump<P>;
  });
}

/** Each kind of warning once for each line. */
export const distinct = (warnings: Warning[]): Warning[] =>
  grouped(warnings, ({ code, file, line }) => `${code} ${file}:${line}`).map(([first]) => first);
