// Chooses how a model's rule is fitted, and on how many paths.
import { InputError } from '../../runtime/support/errors.js';
import type { ExerciseDate } from '../../transform/exercise/calls.js';
import type { ExerciseRule, ExerciseSettings, RuleCall, RulePiece } from '../core/exercise-options.js';
import type { Integrand } from '../job/integrand.js';
import { termsFor } from './basis.js';
import { isIdle } from './idle.js';
import { induct, type InductionSpec } from './induction.js';
import { partiesOf, signOf } from './party.js';
import { measure, type FitRun, type Measures } from './measure.js';
import { siteOf } from './paths.js';
import type { Basis } from './regress.js';
import { byRight, rightsOf, type Counter, type Rights } from './rights.js';
import { Rollouts } from './rollouts.js';
import { gather, recordLayoutOf, type Sample, type Visits } from './sample.js';
import { trimmed } from './tables.js';

const DEFAULT_PATHS = { most: 2 ** 17, fewest: 2 ** 11, fewestRolledOut: 2 ** 13 };
/** What the default number of paths keeps within: numbers in memory, rows and multiplications in regressions, and operations. */
const BUDGET = { numbers: 2 ** 25, rows: 2 ** 22, products: 2 ** 32, rollouts: 2 ** 35 };
/** The errors of many dates partly cancel, so the paths can fall as the root of the regressions, from this many. */
const PATHS_FOR_ONE = 2 ** 18;
const MOST_NUMBERS = 2 ** 28;
/** Enough to show whose right each date is. */
const SURVEY_PATHS = 2 ** 9;

/** `uses` is how many regressions a date has. */
function pathsFor(settings: ExerciseSettings, measures: Measures, uses = 1): number {
  const { mostCalls } = measures;
  const numbers = mostCalls * recordLayoutOf(measures).recordLength;
  const rows = mostCalls * uses;
  const products = (rows * Math.max(...basesFor(settings, measures).map(({ terms }) => terms.length)) ** 2) / 2;
  const wanted = Math.min(DEFAULT_PATHS.most, PATHS_FOR_ONE / Math.sqrt(rows));
  const limits = [wanted, BUDGET.numbers / numbers, BUDGET.rows / rows, BUDGET.products / products];
  const chosen = settings.paths ?? Math.max(Math.floor(Math.min(...limits)), DEFAULT_PATHS.fewest);
  if (chosen * numbers <= MOST_NUMBERS) return chosen;
  const cure = `set 'exercise.paths' to ${Math.floor(MOST_NUMBERS / numbers)} or less`;
  throw new InputError(`fitting a rule on ${chosen} paths of ${mostCalls} dates needs over 2 GB of memory; ${cure}`);
}

const basesFor = (settings: ExerciseSettings, { slots }: Measures): Basis[] =>
  slots.shapes.map(({ width }) => ({
    terms: termsFor(settings, 1 + width),
    adapts: settings.degree === undefined && !settings.basis,
  }));

const undated = (integrand: Integrand, { slots }: Measures, bases: Basis[]): RuleCall[] =>
  slots.shapes.map(({ width }, i) => ({
    line: siteOf(integrand, i).line,
    party: 'holder',
    state: width,
    terms: bases[i].terms,
    dates: [],
  }));

type Fitted = Pick<ExerciseRule, 'paths' | 'calls'>;

/** A call is shown as the issuer's if it is that in every right that it serves. */
function withParties(calls: RuleCall[], groups: Visits[][], signs: number[][]): RuleCall[] {
  return calls.map((own, call) => {
    const served = signs.filter((_, right) => groups[right].some(({ date }) => date.call === call));
    const isIssuers = served.length > 0 && served.every((sign) => sign[call] < 0);
    return trimmed({ ...own, party: isIssuers ? 'issuer' : 'holder' });
  });
}

/** Confines a piece to the states that have had this many uses. */
function afterUses(piece: RulePiece, { byCall }: Counter, call: number, uses: number): RulePiece {
  const { entry, counts } = byCall.get(call)!;
  const own = counts[uses];
  const [below, above] = [Math.max(...counts.filter((x) => x < own)), Math.min(...counts.filter((x) => x > own))];
  const range = {
    ...(below > -Infinity && { above: (below + own) / 2 }),
    ...(above < Infinity && { upTo: (own + above) / 2 }),
  };
  return { ...piece, within: (piece.within ?? piece.variables.slice(1).map(() => ({}))).with(entry, range) };
}

class Fitter {
  constructor(
    private readonly integrand: Integrand,
    private readonly settings: ExerciseSettings,
    private readonly run: FitRun,
  ) {}

  /** For each right, the sign of each call. */
  private signsOf(groups: Visits[][], { slots }: Measures, rights: Rights): number[][] {
    const { party } = this.settings;
    if (party) return groups.map(() => slots.shapes.map(() => signOf(party)));
    return partiesOf(this.integrand, slots, groups, rights.areSeveral).map((parties) => parties.map(signOf));
  }

  /** A right with several uses is fitted from its last use to its first, each on paths that have just that many left. */
  private async piecesOf(
    dates: Visits[],
    sample: Sample,
    measures: Measures,
    spec: InductionSpec,
    counter?: Counter,
  ): Promise<RulePiece[][]> {
    const { signal } = this.run.options;
    if (!counter) return induct(dates, sample, spec, [], signal);
    const run = { ...this.run, paths: sample.never.length };
    const later = dates.map(() => new Float64Array(run.paths));
    const pieces = dates.map((): RulePiece[] => []);
    for (let count = counter.uses - 1; count >= 0; count--) {
      const head = { dates: dates.map(({ date }) => date), count };
      const own = count === 0 ? sample : await gather(this.integrand, measures, run, head);
      const bySlot = new Map(own.dates.map((visits) => [measures.slots.of(visits.date), visits]));
      const met = head.dates.map((date) => bySlot.get(measures.slots.of(date)));
      (await induct(met, own, spec, later, signal)).forEach((found, i) =>
        pieces[i].unshift(...found.map((piece) => afterUses(piece, counter, head.dates[i].call, count))),
      );
    }
    return pieces;
  }

  async separately(measures: Measures, first: Sample, rights: Rights): Promise<Fitted> {
    const { integrand, settings, run } = this;
    const { method = 'longstaff-schwartz' } = settings;
    const counterOf = ({ date }: Visits): Counter | undefined => rights.counters.get(rights.at(date));
    const uses = first.dates.reduce((sum, visits) => sum + (counterOf(visits)?.uses ?? 1), 0) / first.dates.length;
    const paths = pathsFor(settings, measures, uses || 1);
    const sample = paths < run.paths ? await gather(integrand, measures, { ...run, paths }) : first;
    const bases = basesFor(settings, measures);
    const groups = byRight(sample.dates, rights);
    const signs = this.signsOf(groups, measures, rights);
    const fitted = new Map<Visits, RulePiece[]>();
    for (const [right, dates] of groups.entries()) {
      const spec = { method, bases, signs: signs[right] };
      const pieces = await this.piecesOf(dates, sample, measures, spec, counterOf(dates[0]));
      dates.forEach((visits, i) => fitted.set(visits, pieces[i]));
    }
    const calls = undated(this.integrand, measures, bases);
    for (const visits of sample.dates)
      calls[visits.date.call].dates.push({
        passes: visits.date.passes,
        paths: visits.count,
        pieces: fitted.get(visits)!,
      });
    return { paths: sample.never.length, calls: withParties(calls, groups, signs) };
  }

  async together(rights: Rights): Promise<Fitted> {
    const { integrand, settings, run } = this;
    if (settings.method === 'tsitsiklis-van-roy')
      throw new InputError(
        "exercise method 'tsitsiklis-van-roy' is not for rights that bear on one another; leave it out",
      );
    const measures = await measure(integrand, run, true);
    const bases = basesFor(settings, measures);
    const rollouts = new Rollouts(integrand, measures, undated(integrand, measures, bases));
    const survey: Visits[] = [];
    for (const date of rollouts.dates) survey.push(await rollouts.visitsAt(date, { ...run, paths: SURVEY_PATHS }));
    const groups = byRight(survey, rights);
    const signs = this.signsOf(groups, measures, rights);
    const signAt = new Map(groups.flatMap((dates, right) => dates.map(({ date }) => [date, signs[right][date.call]])));

    const affordable = Math.floor(BUDGET.rollouts / (rollouts.cost * rollouts.dates.length));
    const { paths = Math.max(Math.min(affordable, DEFAULT_PATHS.most), DEFAULT_PATHS.fewestRolledOut) } = settings;
    const calls = await rollouts.fit(bases, (date) => signAt.get(date)!, { ...run, paths });
    return { paths, calls: withParties(calls, groups, signs) };
  }
}

export async function fitRule(
  integrand: Integrand,
  settings: ExerciseSettings,
  { seed, options }: Omit<FitRun, 'paths'>,
): Promise<{ fitted: Omit<ExerciseRule, 'model'>; idle: ExerciseDate[] }> {
  const measures = await measure(integrand, { seed, options, paths: settings.paths ?? DEFAULT_PATHS.most });
  const run = { seed, options, paths: pathsFor(settings, measures) };
  const sample = await gather(integrand, measures, run);
  const rights = await rightsOf(integrand, measures.slots, sample, run);
  const idle = sample.dates.filter(isIdle).map(({ date }) => date);
  const fitter = new Fitter(integrand, settings, run);
  const { paths, calls } = await (rights.areSeparate
    ? fitter.separately(measures, sample, rights)
    : fitter.together(rights));
  const { method = 'longstaff-schwartz' } = settings;
  return { fitted: { method, paths, ...(rights.areSeveral && { several: true }), calls }, idle };
}
