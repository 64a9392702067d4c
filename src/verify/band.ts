// How far a Greek may lie from a bumped price by chance.
import { normInv } from '../core/functions.js';
import type { Estimate } from '../core/result.js';
import type { Audit } from './audit.js';

/** The chance that any of a model's sound Greeks lies outside its band. It then gets a closer look, not a failure. */
const STRAY = 1e-3;
/** Shares of the Greek that are always allowed: for a bump's bias, for single precision, and for an imperfect rule. */
const SLACK = { bias: 1e-4, gpu: 1e-3, holder: 0.03 };
/** The rounding in a price, in units of the last place. */
const ROUNDING = 64 * Number.EPSILON;

export class Band {
  /** In standard errors, by Bonferroni's bound. */
  readonly width: number;
  private readonly slack: number;

  constructor(
    { inputs, options, hasHolder }: Audit,
    private readonly price: Estimate,
    /** The standard deviation of one path's payoff. */
    readonly spread: number,
  ) {
    this.width = -normInv(STRAY / (2 * Math.max(inputs.length, 4)));
    this.slack = hasHolder ? SLACK.holder : options.backend === 'gpu' ? SLACK.gpu : SLACK.bias;
  }

  /** Common draws make the two errors alike, so taking them as independent errs on the wide side. */
  around(greek: Estimate, bump: Estimate, step: number): number {
    const rounding = (ROUNDING * (Math.abs(this.price.value) + this.spread)) / step;
    return this.width * Math.hypot(greek.stderr, bump.stderr) + this.slack * Math.abs(greek.value) + rounding;
  }

  holds(greek: Estimate, bump: Estimate, step: number): boolean {
    return Math.abs(greek.value - bump.value) <= this.around(greek, bump, step);
  }

  /** Whether a bump moves the payoff by enough that some paths would cross a jump. */
  isFelt(bump: Estimate, step: number, paths: number): boolean {
    const [shift, scatter] = [step * Math.abs(bump.value), step * bump.stderr * Math.sqrt(paths)];
    return shift >= 1e-3 * this.spread || scatter >= 0.1 * this.spread;
  }
}
