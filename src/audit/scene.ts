// What every check of one run needs to know about it.
import type { Input } from '../../runtime/model/params.js';
import { jumpSites } from '../../transform/jumps/sites.js';
import type { GreeksOptions } from '../core/options.js';
import type { Estimate, Warning } from '../core/result.js';
import { sharedDecisionsOf, type Decisions } from '../job/shared-decisions.js';
import { nameOf, type Wanted } from '../estimators/quantities.js';
import { columnsOf, type Integrand } from '../job/integrand.js';
import type { Sampling } from '../job/sampling.js';
import { Budget } from './budget.js';
import { clearOfNoise, type Claims } from './comparer.js';
import { randomWeights } from './groups.js';
import { held } from './held.js';
import { Prices } from './prices.js';
import { Room } from './room.js';
import type { Samples } from './samples.js';
import { Setup } from './setup.js';
import { effectiveSamples } from './tails.js';

/** A finished run, of one output. */
export interface FinishedRun {
  integrand: Integrand;
  /** The paths that were run. */
  sampling: Sampling;
  options: GreeksOptions;
  seed: number;
  wanted: Wanted;
  /** An estimate, by its `nameOf`. */
  read(name: string): Estimate;
  samples: Samples;
  /** What the estimator itself had to say. */
  warnings: Warning[];
  /** The lines at which it measured jumps. */
  jumps: readonly unknown[];
}

/** A run, as far as its figures go. */
export type Figures = Pick<FinishedRun, 'read' | 'samples' | 'options' | 'warnings' | 'jumps'>;

const isChosen = ({ method, jumpWindow }: GreeksOptions): boolean =>
  jumpWindow !== undefined || method === 'lrm' || method === 'vibrato' || method === 'bump';

export function claimsOf(figures: Figures, inputs: readonly Input[], ...row: Input[]): Claims {
  const { read, samples, options, warnings, jumps } = figures;
  const names = new Map(inputs.map((input) => [input, nameOf(...row, input)]));
  const estimates = new Map([...names].map(([input, name]) => [input, read(name)]));
  return {
    inputs,
    samples,
    estimateOf: (input) => estimates.get(input)!,
    seriesOf: (input) => samples.seriesOf(names.get(input)!),
    mayBeNoisy: row.length > 0 || isChosen(options),
    hasJumpTerms: jumps.length > 0,
    isUnresolved: row.length === 0 && warnings.some(({ code }) => code === 'jump-unresolved'),
  };
}

export const mayJumpIn = (integrand: Integrand, inputs: readonly Input[]): boolean =>
  jumpSites(integrand.prepared, integrand.activeInputs(columnsOf(inputs))).length > 0;

/** The share of the payoff that may be rounding. */
const ROUNDING = { double: 1e-13, single: 1e-6 };
/** A payoff whose spread is less than `least` of its size is given a spread of `instead` of it. */
const STEADY_PAYOFF = { least: 1e-6, instead: 0.1 };

const IMMATERIAL = 1e-5;

export class Scene {
  readonly integrand: Integrand;
  readonly paths: number;
  readonly isRandom: boolean;
  /** The standard deviation of one path's payoff, by which steps are measured. */
  readonly spread: number;
  /** The kurtosis of one path's payoff: about one over the share of paths that pay, where those are few. */
  readonly kurtosis: number;
  /** How large a payoff is where it is rare, and so about how large a jump can be. */
  readonly rarePayoff: number;
  readonly rounding: number;
  /** An error that moves the price by less than this, over an input's whole size, does not matter. */
  readonly immaterial: number;
  /** It is found to be true later where only a lost derivative hid a jump. */
  mayJump: boolean;
  readonly setup: Setup;
  readonly budget: Budget;
  readonly room: Room;
  readonly prices: Prices;
  readonly decisions: Decisions;
  readonly weight: () => number;

  /** `generosity` multiplies the budget. */
  constructor(
    readonly finished: FinishedRun,
    generosity = 1,
  ) {
    const { integrand, sampling, options, samples, wanted, read, seed } = finished;
    this.integrand = integrand;
    this.paths = sampling.layout.paths;
    this.isRandom = integrand.prepared.mostDraws > 0;
    const payoffs = samples.seriesOf(nameOf());
    const spread = this.isRandom ? samples.spread(payoffs) : 0;
    const slopes = new Map(wanted.inputs.map((input) => [input, clearOfNoise(read(nameOf(input)))]));
    let size = Math.abs(read(nameOf()).value);
    if (spread === 0)
      for (const [input, slope] of slopes) size = Math.max(size, slope * Math.abs(integrand.valueAt(input)));
    this.spread = spread > STEADY_PAYOFF.least * size ? spread : STEADY_PAYOFF.instead * size;
    const ofSamples = payoffs.length / effectiveSamples(samples.deviations(payoffs));
    this.kurtosis = Math.max(3 + samples.paths[0] * (ofSamples - 3), 3);
    this.rarePayoff = spread * Math.sqrt(this.kurtosis);
    this.rounding = ROUNDING[options.backend === 'gpu' ? 'single' : 'double'] * (size + spread);
    this.budget = new Budget(integrand, this.paths, options.signal, generosity);
    this.room = new Room(integrand, (input) => slopes.get(input) ?? 0, this.spread);
    this.immaterial = IMMATERIAL * this.spread;
    // Under method 'bump' nothing is stopped.
    const holds = options.method !== 'bump';
    this.mayJump = holds ? mayJumpIn(integrand, wanted.inputs) : true;
    this.setup = new Setup(integrand, wanted.inputs, this.budget);
    const [program, unmoved] = holds ? held(integrand.program, integrand.columns, integrand.reals, this.mayJump) : [];
    const bumped = program && program !== integrand.program ? integrand.derived(program, unmoved) : integrand;
    this.prices = new Prices(bumped, sampling, options, this.budget);
    this.decisions = sharedDecisionsOf(integrand);
    this.weight = randomWeights(seed);
  }

  /** Finds which way each input can move. */
  survey(): Promise<void> {
    const { inputs, rows } = this.finished.wanted;
    return this.room.survey(
      [...new Set([...inputs, ...rows])],
      async (moves) => (await this.setup.at(moves)) !== 'refused',
    );
  }
}
