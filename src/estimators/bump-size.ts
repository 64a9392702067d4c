// The size on which an input matters, and the steps of `method: 'bump'`.
import type { Input } from '../../runtime/model/params.js';
import type { GreeksOptions } from '../core/options.js';
import type { Integrand } from '../job/integrand.js';
import { onShortTrialPath } from '../job/trial-paths.js';

/** The payoff of a fixed path with the input moved; not finite if the path fails. */
export type Probe = (path: number, move: number) => number;

export const probeOf =
  (integrand: Integrand, input: Input): Probe =>
  (path, move) =>
    onShortTrialPath(integrand.program, integrand.columnsMoved([[input, move]]), path) ?? NaN;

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

/** What `bumpSize` is a share of. */
export const sizeOf = (value: number): number => Math.abs(value) || SCALE_OF_ZERO;

/** The input's size. For one as small as `0.1 + 0.2 - 0.3`, it is a move that changes the payoff by the share `felt`. */
export function scaleOf(value: number, probe: Probe, felt = WIDE_BUMPS.central): number {
  const size = sizeOf(value);
  if (size >= NEAR_ZERO) return size;
  const payoffs: number[] = [];
  for (let path = 0, paying = 0; path < MOST_PATHS && paying < PAYING_PATHS; path++)
    paying += Number((payoffs[path] = probe(path, 0)) !== 0);
  const least = felt * payoffs.reduce((sum, payoff) => sum + Math.abs(payoff), 0);
  const changeBy = (move: number): number =>
    payoffs.reduce((sum, payoff, path) => sum + Math.abs(probe(path, move) - payoff), 0);
  // A payoff can be flat in one direction, so the input is halved too. A failure ends the search.
  if (!(changeBy(-value / 2) < least)) return size;
  for (let scale = size; scale < WIDEN * SCALE_OF_ZERO; scale *= WIDEN)
    if (!(changeBy(Math.sign(value) * scale) < least)) return Math.min(scale, SCALE_OF_ZERO);
  return size;
}

/** How far to move an input up, and how far down. One of them may be zero. */
export function bumpMoves(
  value: number,
  probe: Probe,
  options: GreeksOptions,
  mayJump: boolean,
): [up: number, down: number] {
  const { difference = 'central', bumpSize, backend } = options;
  const isWide = bumpSize === undefined && (mayJump || backend === 'gpu');
  const share = (isWide ? WIDE_BUMPS : BUMP_SIZES)[difference];
  const [size, scale] = [sizeOf(value), scaleOf(value, probe, isWide ? undefined : ABOVE_ROUNDING / share)];
  const [asked, needed] = [(bumpSize ?? share) * size, scale > size ? share * scale : 0];
  const step = Math.max(asked, needed);
  // Widening must not change the input's sign.
  if (needed > asked && needed >= size) return value > 0 ? [step, 0] : [0, -step];
  return [difference === 'backward' ? 0 : step, difference === 'forward' ? 0 : -step];
}
