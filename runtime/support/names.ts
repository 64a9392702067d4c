// How messages spell the names and values of params.
import { distance } from 'fastest-levenshtein';

/** The keys and indexes that lead to a place in the params. */
export type Path = readonly (string | number)[];

/** `swaptions[2].strike` */
export function formatPath(path: Path): string {
  return path.map((step, i) => (typeof step === 'number' ? `[${step}]` : i ? `.${step}` : step)).join('');
}

const MOST_LISTED = 12;

/** The end of a message about an unknown name: the nearest known one, or else the first few. */
export function didYouMean(name: string, known: readonly string[]): string {
  if (known.length === 0) return '';
  const gaps = known.map((candidate) => distance(name.slice(0, 200).toLowerCase(), candidate.toLowerCase()));
  const least = gaps.reduce((a, b) => Math.min(a, b));
  if (least <= Math.max(2, name.length / 3)) return `; did you mean '${known[gaps.indexOf(least)]}'?`;
  const more = known.length > MOST_LISTED ? ', ...' : '';
  return `; expected one of ${known.slice(0, MOST_LISTED).join(', ')}${more}`;
}

export function showValue(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value.length > 60 ? `${value.slice(0, 60)}...` : value);
  if (typeof value === 'function') return 'a function';
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value !== 'object' || value === null) return String(value);
  return 'length' in value && typeof value.length === 'number' ? `an array of length ${value.length}` : 'a record';
}
