// Text that is made from a number with a derivative, such as the key of a cache.
import type { Atom } from '../../../runtime/ir/ir.js';
import type { Context } from '../context.js';
import type { Value } from '../values.js';

/** Up to here a power of ten has at most 26 significant bits. */
const MOST_DECIMALS = 11;

/** The `value` that `x.toFixed(digits)` spells, and a number that is `shown` as the same text. */
export function toDecimals(
  { m }: Context,
  x: Atom,
  given: Value | undefined,
): { value: Atom; shown: Atom } | undefined {
  const digits = !given ? 0 : given.kind === 'number' ? given.atom : undefined;
  if (typeof digits !== 'number' || !Number.isInteger(digits) || digits < 0 || digits > MOST_DECIMALS) return undefined;
  const scale = 10 ** digits;
  const rounded = m.round(m.mul(x, scale));
  // Where the product is a half, its rounding error (by Dekker's splitting) decides, and a true half goes away from zero.
  const [product, spread] = [m.mul(x, scale), m.mul(x, 2 ** 27 + 1)];
  const high = m.sub(spread, m.sub(spread, x));
  const error = m.add(m.sub(m.mul(high, scale), product), m.mul(m.sub(x, high), scale));
  const isBelow = m.lt(m.select(m.eq(error, 0), x, error), 0);
  const whole = m.sub(rounded, m.select(m.and(m.eq(m.sub(rounded, product), 0.5), isBelow), 1, 0));
  const value = m.div(whole, scale);
  return { value, shown: m.select(m.and(m.eq(whole, 0), m.lt(x, 0)), -0.1 / scale, value) };
}

/** Stands for a text that no table has, as after a bump. It equals only the one that the same code makes of the same keys. */
export function unlistedText({ m }: Context, table: number, keys: Atom[]): Atom {
  return keys.reduce<Atom>((sum, key, i) => m.add(sum, m.mul(key, Math.log(Math.PI + i))), -Math.sqrt(table + Math.E));
}
