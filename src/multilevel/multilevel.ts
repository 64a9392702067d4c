// Multilevel Monte Carlo: the price and the Greeks in the limit of many time steps, mostly from paths with few.
// This folder knows how levels are coupled and how paths are shared among them. Each level is an ordinary run, so it
// knows no method or back end.
import type { Model } from '../../runtime/model/model.js';
import { warningsOfAudit } from '../audit/audit.js';
import { isQuasi } from '../core/options.js';
import type { Estimate, MultilevelResult, Warning } from '../core/result.js';
import { nameOf, shaped } from '../estimators/quantities.js';
import { ruleErrors, widened } from '../exercise/rule-error.js';
import { BIAS_SHARE, biasOf, isUnsettled, pathsFor, ratesOf } from './allocation.js';
import { findCoupling, type Coupling } from './coupling.js';
import { Family } from './family.js';
import { LevelRun } from './level.js';
import { FEWEST_LEVELS, splitOptions, type MultilevelOptions } from './options.js';
import { distinct, sumOf, totalJumps } from './totals.js';

/** The first corrections are often far from their trend, so a run starts with one more level than it must. */
const FIRST_LEVELS = FEWEST_LEVELS + 1;
/** A level grows by at most this factor before all variances are looked at again, and not at all for less than that. */
const GROWTH = { random: 16, quasi: 2, least: 1.01 };
/** A level whose paths nearly all pay the same goes on looking for others, for this many time steps. */
const SEARCH_COST = 2 ** 22;
/** In standard errors, between two estimates that should have one mean. */
const MOST_DISCREPANCY = 5;
/** The audit has a plain run of its own, at the steps of the last of the first levels. */
const AUDIT_PATHS = 2 ** 13;

class Ladder<P> {
  readonly levels: LevelRun<P>[] = [];

  constructor(
    private readonly family: Family<P>,
    private readonly coupling: Coupling,
  ) {}

  get table(): MultilevelResult<P>['levels'] {
    return this.levels.map(({ summary }) => summary);
  }

  get paths(): number {
    return this.levels.reduce((sum, { paths }) => sum + paths, 0);
  }

  read(name: string): Estimate {
    return sumOf(this.levels.map((level) => level.read(name)));
  }

  /** Whether the price or any Greek has a bias that shows beside its standard error. */
  get isAnyUnsettled(): boolean {
    const [first, ...others] = this.levels;
    const correctionsTo = (name: string): Estimate[] => others.map((level) => level.read(name));
    return [...first.positions.keys()].some((name) => isUnsettled(correctionsTo(name), this.read(name)));
  }

  /** Gives whether there was room for one. */
  async addLevel(): Promise<boolean> {
    const { coarsest, finest } = this.family.settings;
    if (coarsest * 2 ** this.levels.length > finest) return false;
    const level = await LevelRun.open(this.family, this.coupling, this.levels.length);
    await level.growTo(0);
    this.levels.push(level);
    return true;
  }

  /** One round towards a standard error, or as near as the cap on paths allows. Gives whether any level grew. */
  async addPaths(stderr: number): Promise<boolean> {
    const { levels, table } = this;
    const { sampler, onProgress } = this.family.options;
    const ideal = pathsFor(table, stderr);
    const allowed = Math.min(1, ...levels.map((level, i) => level.rounded(Infinity) / ideal[i]));
    const isReached = this.read(nameOf()).stderr <= stderr;
    const growth = isQuasi(sampler) ? GROWTH.quasi : GROWTH.random;
    const wanted = levels.map(({ paths, simulator }, i) => {
      const searching = simulator.hasVaried ? 0 : Math.min(SEARCH_COST / table[i].cost, 4 * paths);
      const own = allowed * ideal[i];
      // Quasi-random points gain more from doubling than the rule expects, so they stop as soon as they may.
      const isEnough = isReached && (isQuasi(sampler) || own < GROWTH.least * paths);
      return Math.max(searching, isEnough ? 0 : own);
    });
    const total = levels.reduce((sum, level, i) => sum + Math.max(level.paths, level.rounded(wanted[i])), 0);
    const report = onProgress && ((): void => onProgress({ paths: this.paths, total, price: this.read(nameOf()) }));
    const before = this.paths;
    for (const [i, level] of levels.entries()) await level.growTo(Math.min(wanted[i], growth * level.paths), report);
    return this.paths > before;
  }
}

/** A model's own coarse path must have the mean of the level before. */
function reviewOwnCoupling<P>(levels: LevelRun<P>[], { settings }: Family<P>): Warning[] {
  if (settings.coarse === undefined) return [];
  return levels.slice(1).flatMap((level, i) => {
    const [[before], [, coarse]] = [levels[i].onEachSide(nameOf()), level.onEachSide(nameOf())];
    const allowed = MOST_DISCREPANCY * Math.hypot(before.stderr, coarse.stderr) + 1e-6 * Math.abs(before.value);
    if (!(Math.abs(before.value - coarse.value) > allowed) || !level.simulator.hasVaried) return [];
    const message =
      `with '${settings.coarse}' true and ${level.steps} steps the mean payoff is ${coarse.value.toPrecision(5)}, but ` +
      `with ${levels[i].steps} plain steps it is ${before.value.toPrecision(5)}; they must be equal, or the result is biased`;
    const { file, line } = level.fine.integrand.site;
    return [{ code: 'inconsistent-levels', message, file, line }];
  });
}

function reviewConvergence<P>(ladder: Ladder<P>, tolerance: number): Warning[] {
  const [{ stderr }, bias, last] = [ladder.read(nameOf()), biasOf(ladder.table), ladder.levels.at(-1)!];
  const warning = (message: string): Warning[] => [{ code: 'not-converged', message }];
  if (!last.simulator.hasVaried)
    return warning("too few paths differ in payoff to tell whether the tolerance is met; use 'importance'");
  if (Math.hypot(stderr, bias) <= tolerance) return [];
  const cure = stderr ** 2 > (1 - BIAS_SHARE) * tolerance ** 2 ? "'paths'" : "'finest'";
  return warning(
    `the tolerance of ${tolerance} was not reached: the standard error is ${stderr.toPrecision(2)}, and the bias at ` +
      `${last.steps} steps about ${bias.toPrecision(2)}; raise the cap, ${cure}, or the tolerance`,
  );
}

/** The price and the Greeks as the time steps grow without limit, to a root-mean-square error in the price. */
export async function multilevel<P>(
  model: Model<P>,
  params: NoInfer<P>,
  options: MultilevelOptions,
): Promise<MultilevelResult<P>> {
  const family = new Family(model, params, ...splitOptions(options ?? {}));
  const { session, settings } = family;
  const coupling = await findCoupling(family);
  const ladder = new Ladder(family, coupling);
  for (let i = 0; i < FIRST_LEVELS; i++) await ladder.addLevel();

  const stderr = Math.sqrt(1 - BIAS_SHARE) * settings.tolerance;
  // Where the cap on paths keeps the noise high, a smaller bias would be of no use.
  const isBiased = (): boolean =>
    biasOf(ladder.table) >
    Math.sqrt(BIAS_SHARE) * settings.tolerance * Math.max(1, ladder.read(nameOf()).stderr / stderr);
  for (let isGrowing = true; isGrowing;)
    isGrowing = (await ladder.addPaths(stderr)) || ((isBiased() || ladder.isAnyUnsettled) && (await ladder.addLevel()));

  const { levels, table, paths } = ladder;
  // Every exercise rule but the last is added on one level and taken off on the next, and so is its error.
  const { ruled } = levels.at(-1)!.fine;
  const errors = ruled && (await ruleErrors([[ruled, 1]], family.wanted.inputs, family.options));
  const estimates = shaped<P>(family.wanted, (name) => widened(ladder.read(name), errors?.get(name)));
  const reviews = levels.map((level) => level.review());
  const { integrand } = levels[Math.min(FIRST_LEVELS, levels.length) - 1].fine;
  const audited = await warningsOfAudit(integrand, family.wanted, family.options, AUDIT_PATHS);
  const { sampling, about } = levels[0].simulator;
  const threads = Math.max(...levels.map(({ simulator }) => simulator.about.threads));
  options.onProgress?.({ paths, total: paths, price: estimates.price });
  return {
    ...estimates,
    jumps: totalJumps(reviews.flatMap(({ jumps }) => jumps)),
    levels: table,
    rates: ratesOf(table),
    warnings: session
      .review(estimates.price, paths)
      .concat(
        distinct([
          ...reviewConvergence(ladder, settings.tolerance),
          ...coupling.warnings,
          ...audited,
          ...levels.at(-1)!.warnings,
          ...reviewOwnCoupling(levels, family),
          ...reviews.flatMap(({ warnings }) => warnings),
        ]),
      ),
    run: session.finish(sampling, { ...about, threads }, paths),
    provenance: {
      ...session.provenance,
      options: { ...session.provenance.options, ...settings, twins: coupling.twins },
    },
  };
}
