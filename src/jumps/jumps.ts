// Decides which of an integrand's decisions get a boundary term, and says afterwards what was found.
import type { Site } from '../../runtime/ir/ir.js';
import { shapeLike, type Input } from '../../runtime/model/params.js';
import { jumpSites, lineCount, type JumpSite } from '../../transform/jumps/sites.js';
import type { GreeksOptions } from '../core/options.js';
import type { Greeks, Jump, Warning } from '../core/result.js';
import type { Accumulator } from '../run/moments.js';
import type { Sampling } from '../job/sampling.js';
import type { Estimator } from '../run/simulate.js';
import { columnsOf, type Integrand } from '../job/integrand.js';
import { countsOf, isUnresolved, pilot, scout, type Counts } from './pilot.js';
import { narrowing, nearCounts, planFor, type JumpPlan } from './plan.js';
import { TALLIES_PER_SITE, type GradientSpec } from './gradient.js';
import { survey, type Survey } from './survey.js';

/** At 2^20 paths: the boundary paths per path, over all sites, and the widest window in standard deviations. */
const BUDGET = 0.06;
const WIDEST = 0.1;
/** What a site that looked smooth gets of the budget, beside one that jumps. */
const [SMOOTH_SHARE, KINK_SHARE] = [1 / 4, 1 / 32];
const COUNT_SHARE = 4;
const PILOT_WORTHWHILE_FROM = 2 ** 14;
/** With fewer paths at a boundary, neither its term nor that term's error can be trusted. */
const FEWEST_AT_BOUNDARY = 30;
const FEWEST_PATHS = 256;

export const warningAt = (code: string, message: string, { file, line }: Site): Warning => ({
  code,
  message,
  file,
  line,
});

export class Jumps {
  readonly sites: JumpSite[];
  plan?: JumpPlan;
  /** Warnings about the method, to go with those about its jumps. */
  readonly notes: Warning[] = [];
  /** Whether the pilot, if there was one, met anything but a continuous payoff. */
  mayJump = false;
  /** Sites whose boundary was found to have no jump, or to be out of reach. */
  private cleared: JumpSite[] = [];
  private found?: Survey;
  private sharesAt = 0;
  private talliesAt = 0;

  constructor(
    private readonly integrand: Integrand,
    private readonly inputs: readonly Input[],
    private readonly sampling: Sampling,
    private readonly options: GreeksOptions,
  ) {
    this.sites = jumpSites(integrand.prepared, integrand.activeInputs(columnsOf(inputs)));
  }

  get survey(): Survey {
    return (this.found ??= survey(this.integrand, this.sites));
  }

  /** With `trustPilot` false, every site is taken to jump. */
  async choosePlan(trustPilot = true): Promise<void> {
    const { sites, options, sampling } = this;
    const { paths } = sampling.layout;
    if (sites.length === 0 || options.jumps === 'ignore' || paths < FEWEST_PATHS) return;
    const task = { integrand: this.integrand, inputs: this.inputs, options, sites, survey: this.survey };
    const wantsPilot = trustPilot && (options.second?.length || paths >= PILOT_WORTHWHILE_FROM);
    const piloted = wantsPilot ? await pilot(task, paths) : undefined;
    const remote = nearCounts(sites, this.survey).map((near) => near < FEWEST_AT_BOUNDARY);
    const scouted = remote.includes(true) ? await scout(task, remote) : undefined;
    const isRoughIn = (counts: Counts): boolean => counts.jumps > 0 || isUnresolved(counts);
    const rough = sites.map(
      ({ tested }, i) =>
        !piloted || tested !== undefined || isRoughIn(piloted[i]) || (remote[i] && isRoughIn(scouted![i])),
    );
    const examined = (i: number): number => (piloted?.[i].examined ?? 0) + (scouted?.[i].examined ?? 0);
    const smooth = sites.map((_, i) => !rough[i] && examined(i) >= FEWEST_AT_BOUNDARY);
    this.cleared = sites.filter((_, i) => smooth[i] || (remote[i] && !isRoughIn(scouted![i])));
    this.mayJump = rough.includes(true);
    if (!smooth.includes(false)) return;

    // Beside another jump, a site that looked smooth may jump on the few paths where the other pays.
    const shares = sites.map(({ kink }, i) => (!smooth[i] ? 1 : !this.mayJump ? 0 : kink ? KINK_SHARE : SMOOTH_SHARE));
    const total = shares.reduce((sum, share, i) => sum + (rough[i] || smooth[i] ? share : 0), 0);
    // Only the few crossings that take a count past its limit are jumps, so a count needs more of them.
    sites.forEach(({ tested }, i) => tested === 'count' && (shares[i] = COUNT_SHARE));
    const { jumpWindow } = options;
    const rates = shares.map((share) =>
      jumpWindow && share >= 1 ? Infinity : (share * BUDGET * narrowing(sampling)) / Math.max(1, total),
    );
    // With the user's window the screening is generous, so that the limit in standard deviations is what decides.
    const [widest, most] = jumpWindow ? [jumpWindow, 2 * jumpWindow] : [WIDEST * narrowing(sampling), undefined];
    this.plan = planFor(sites, this.survey, rates, widest, most);
  }

  /** The part of a gradient summand that adds the boundary terms, and keeps account of them. */
  accounted(estimator: Estimator): Pick<GradientSpec, 'jumps' | 'sharesAt' | 'talliesAt'> {
    if (!this.plan) return {};
    this.sharesAt = estimator.allocate(lineCount(this.sites) * this.inputs.length);
    this.talliesAt = estimator.allocate(this.sites.length * TALLIES_PER_SITE);
    return { jumps: this.plan, sharesAt: this.sharesAt, talliesAt: this.talliesAt };
  }

  /** `paths` is how many paths the accumulator has seen. */
  report<P>(accumulator: Accumulator, paths: number): { jumps: Jump<P>[]; warnings: Warning[] } {
    const { sites, inputs, integrand } = this;
    const jumps: Jump<P>[] = [];
    const warnings = [...this.notes];
    for (let line = 0; line < lineCount(sites); line++) {
      const own = sites.filter((site) => site.line === line);
      const place = integrand.placeOf(own[0].statement);
      const counts = own.map((site) =>
        this.plan ? countsOf(accumulator, this.talliesAt, sites.indexOf(site), paths) : NONE,
      );
      const total = (name: keyof Counts): number => counts.reduce((sum, each) => sum + each[name], 0);
      const all = { examined: total('examined'), jumps: total('jumps'), unresolved: total('unresolved') };
      const problem = this.problemWith(all, own);
      if (problem) warnings.push(warningAt(...problem, place));
      if (all.jumps === 0) continue;
      const greeks = shapeLike(inputs, (i) =>
        accumulator.estimate(this.sharesAt + line * inputs.length + i),
      ) as Greeks<P>;
      jumps.push({ ...place, paths: all.jumps, greeks });
    }
    return { jumps, warnings };
  }

  private problemWith(counts: Counts, sites: JumpSite[]): [code: string, message: string] | undefined {
    const { examined, jumps, unresolved } = counts;
    const isKink = sites.every(({ kink }) => kink);
    if (isUnresolved(counts)) {
      return [
        'jump-unresolved',
        `the payoff has no finite limit at this decision's boundary on ${unresolved} paths, so the Greeks lack its term; keep the payoff bounded there`,
      ];
    }
    if (jumps > 0 && jumps < FEWEST_AT_BOUNDARY) {
      return [
        'jump-rare',
        `only ${jumps} paths came near the jump here, so its share of the Greeks and their errors are unreliable; use more paths`,
      ];
    }
    if (this.options.jumps === 'ignore') {
      return [
        'jump-ignored',
        `the payoff may jump ${isKink ? 'where this value is tested' : 'here'}, and with jumps: 'ignore' the Greeks leave that out`,
      ];
    }
    if (examined > 0 && sites.some(({ tested }) => tested === 'rounding')) {
      return [
        'jump-rounded',
        'this rounded number is tested later, and the Greeks may miss the jump at that test; test the number before it is rounded',
      ];
    }
    if (examined > 0 && jumps === 0 && sites.some(({ tested }) => tested === 'count')) {
      return [
        'jump-rare',
        'this decision is counted and the count is tested, but on no path did that change the payoff, so the Greeks leave any such jump out; use more paths',
      ];
    }
    if (examined === 0 && !sites.every((site) => this.cleared.includes(site))) {
      return [
        'jump-rare',
        'too few paths came near this decision to measure a jump, so the Greeks leave any out; use more paths',
      ];
    }
    return undefined;
  }
}

const NONE: Counts = { examined: 0, jumps: 0, unresolved: 0 };
