// The size on which an input matters, and the steps of `method: 'bump'`.
import type { GreeksOptions } from '../options.js';

/** The payoff of a fixed path with the input moved; not finite if the path fails. */
export type Probe = (path: number, move: number) => number;

const BUMP_SIZES = { central: 1e-4, forward: 1e-6, backward: 1e-6 };
/** Across a jump, a small step leaves too few paths on different sides; a GPU's rounding would swamp one too. */
const WIDE_BUMPS = { central: 1e-2, forward: 2.5e-3, backward: 2.5e-3 };
/** What stands in for the size of an input that is zero. */
export const SCALE_OF_ZERO = 0.1;
/** Under this, an input's own size may say nothing about the scale on which it matters. */
export const NEAR_ZERO = 1e-3;
/** A step that changes the payoff by this share is good to six digits. */
const ABOVE_ROUNDING = 1e-10;
const [PAYING_PATHS, MOST_PATHS] = [16, 1024];
const WIDEN = 8;

/** The input's size. For one as small as `0.1 + 0.2 - 0.3`, it is a move that changes the payoff by the share `felt`. */
export function scaleOf(value: number, probe: Probe, felt = WIDE_BUMPS.central): number {
  let scale = Math.abs(value) || SCALE_OF_ZERO;
  if (scale >= NEAR_ZERO) return scale;
  const payoffs: number[] = [];
  for (let path = 0, paying = 0; path < MOST_PATHS && paying < PAYING_PATHS; path++)
    paying += Number((payoffs[path] = probe(path, 0)) !== 0);
  const total = (term: (path: number, payoff: number) => number): number =>
    payoffs.reduce((sum, payoff, path) => sum + Math.abs(term(path, payoff)), 0);
  const least = felt * total((_, payoff) => payoff);
  while (scale < SCALE_OF_ZERO && total((path, payoff) => probe(path, Math.sign(value) * scale) - payoff) < least)
    scale = Math.min(WIDEN * scale, SCALE_OF_ZERO);
  return scale;
}

function stepOf(value: number, probe: Probe, options: GreeksOptions, mayJump: boolean): number {
  const { difference = 'central', bumpSize, backend } = options;
  if (bumpSize === undefined && (mayJump || backend === 'gpu')) return WIDE_BUMPS[difference] * scaleOf(value, probe);
  const share = BUMP_SIZES[difference];
  const [size, scale] = [Math.abs(value) || SCALE_OF_ZERO, scaleOf(value, probe, ABOVE_ROUNDING / share)];
  return Math.max((bumpSize ?? share) * size, scale > size ? share * scale : 0);
}

/** How far to move an input up, and how far down. One of them may be zero. */
export function bumpMoves(
  value: number,
  probe: Probe,
  options: GreeksOptions,
  mayJump: boolean,
): [up: number, down: number] {
  const step = stepOf(value, probe, options, mayJump);
  // A widened step must not change the input's sign.
  const isWidened = value !== 0 && step >= Math.abs(value) * Math.max(1, 2 * (options.bumpSize ?? 0));
  const difference = isWidened ? (value > 0 ? 'forward' : 'backward') : options.difference;
  return [difference === 'backward' ? 0 : step, difference === 'forward' ? 0 : -step];
}
