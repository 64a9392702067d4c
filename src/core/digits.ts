// Numbers for people to read.
import type { Estimate } from './result.js';

/** An error bar below this many digits is rounding, not sampling. */
const MOST_DIGITS = 10;
/** The powers of ten that are written without an exponent. */
const PLAIN = { least: -4, most: 9 };

const powerOf = (x: number, digits: number): number => Number(x.toExponential(digits - 1).split('e')[1]);

/** At most `digits` significant digits. */
export function formatNumber(x: number | null, digits = 3): string {
  if (x === null || Number.isNaN(x)) return 'n/a';
  const rounded = Number(x.toPrecision(digits));
  const power = powerOf(rounded, digits);
  return power < PLAIN.least || power > PLAIN.most ? rounded.toExponential().replace('+', '') : String(rounded);
}

export const formatCount = (count: number): string => String(Math.round(count)).replace(/\B(?=(\d{3})+$)/g, ',');

export const plural = (count: number, noun: string): string => `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;

/** `x` to the nearest multiple of `10 ** place`, in units of `10 ** unit`. */
function roundAt(x: number, place: number, unit: number): string {
  const [mantissa, power] = x.toExponential().split('e');
  const steps = Math.round(Math.abs(Number(`${mantissa}e${Number(power) - place}`)));
  const digits = Number(`${steps}e${place - unit}`).toFixed(Math.max(0, unit - place));
  return `${x < 0 && steps ? '-' : ''}${digits}${unit ? `e${unit}` : ''}`;
}

/** The standard error to two digits, and the value to the same place. */
export function roundEstimate({ value, stderr }: Estimate): { value: string; stderr: string } {
  if (!Number.isFinite(stderr)) return { value: formatNumber(value, 6), stderr: 'n/a' };
  if (!(stderr > Math.abs(value) * 10 ** (2 - MOST_DIGITS))) {
    return { value: formatNumber(value, MOST_DIGITS), stderr: formatNumber(stderr, 2) };
  }
  const place = powerOf(stderr, 2) - 1;
  const power = powerOf(Math.max(Math.abs(value), stderr), MOST_DIGITS);
  const unit = power < PLAIN.least || power > PLAIN.most ? power : 0;
  return { value: roundAt(value, place, unit), stderr: roundAt(stderr, place, unit) };
}

export function formatEstimate(estimate: Estimate): string {
  const { value, stderr } = roundEstimate(estimate);
  return `${value} ± ${stderr}`;
}
