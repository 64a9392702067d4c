// Fits rights that bear on one another, as those of a swing option do, backwards through the dates. What a path gains at
// a date then depends on its earlier answers, so each date has a run of its own. A path reaches the date by exercising
// at random, and goes on from it twice under the rule for the later dates: having exercised, and having held on.
import { cached } from '../../runtime/support/cache.js';
import { aligned } from '../../transform/exercise/align.js';
import { callsOf, compareDates, type ExerciseDate } from '../../transform/exercise/calls.js';
import type { Form } from '../../transform/exercise/decide.js';
import { EXPLORING_DRAWS, RECORD, RECORDS, rollingOut, TARGET } from '../../transform/exercise/records.js';
import type { Prepared } from '../../transform/staging/prepare.js';
import type { RuleCall } from '../core/exercise-options.js';
import type { Integrand } from '../job/integrand.js';
import { KernelJob } from '../job/kernel-job.js';
import { fitDate } from './date.js';
import { eachRow, fitSampling, type FitRun, type Measures } from './measure.js';
import { Forked } from './paths.js';
import type { Basis } from './regress.js';
import { Visits } from './sample.js';
import { tablesOf, trimmed } from './tables.js';

/** About how many operations a decision takes; and a date of the model, where its loops have no known length. */
const COST = { decision: 2 ** 7, date: 2 ** 10, known: 1e7 };
/** The fastest paths would use this many times the rights that they have, by the date at hand. */
const PACE = 2;

const withRollouts = (prepared: Prepared, forms: Form[], pathCost: number): Prepared => ({
  ...prepared,
  path: rollingOut(prepared.path, forms),
  mostDraws: prepared.mostDraws + EXPLORING_DRAWS * forms.length,
  pathCost,
});

export class Rollouts {
  /** Every date that the loops allow, in order. */
  readonly dates: ExerciseDate[];
  /** Of one path at one date. */
  readonly cost: number;
  /** The rule so far. */
  private readonly calls: RuleCall[];

  /** `calls` have no dates yet. */
  constructor(
    private readonly integrand: Integrand,
    private readonly measures: Measures,
    calls: RuleCall[],
  ) {
    const { slots, mostCalls } = measures;
    const dates = Array.from({ length: slots.count - 1 }, (_, i) => slots.dateAt(i + 1));
    this.dates = dates.sort((a, b) => compareDates(callsOf(integrand.program), a, b));
    this.calls = calls.map((own, i) => ({
      ...own,
      dates: dates.filter(({ call }) => call === i).map(({ passes }) => ({ passes, paths: 0, pieces: [] })),
    }));
    const { pathCost } = integrand.prepared;
    this.cost = 1.5 * (pathCost < COST.known ? pathCost : mostCalls * COST.date) + mostCalls * COST.decision;
  }

  async visitsAt(date: ExerciseDate, run: FitRun): Promise<Visits> {
    const { slots, mostExercises } = this.measures;
    const { dated, forms, columns } = tablesOf(this.integrand, { calls: this.calls.map(trimmed) });
    const scale = PACE * Math.min(1, mostExercises / this.dates.indexOf(date));
    const forked = new Forked(dated, cached(withRollouts, cached(aligned, dated.prepared), forms, this.cost), {
      ...columns,
      [TARGET]: Float64Array.of(slots.of(date), scale),
    });
    const held = new Float64Array(run.paths);
    const visits = new Visits(date, 1 + slots.shapes[date.call].width, 0, held, run.paths);
    const job = new KernelJob(forked, fitSampling(run), { outputs: [{ name: RECORDS, length: this.recordLength }] });
    const start = job.startOf(RECORDS);
    let path = 0;
    await eachRow(job, run.options, (rows, first) => {
      if (rows[first + start + RECORD.slot] > 0) visits.add(path, rows, first + start);
      held[path++] = rows[first];
    });
    return visits;
  }

  private get recordLength(): number {
    return RECORD.walk + 1 + Math.max(...this.calls.map(({ state }) => state));
  }

  async fit(bases: Basis[], signAt: (date: ExerciseDate) => number, run: FitRun): Promise<RuleCall[]> {
    for (const date of this.dates.toReversed()) {
      const visits = await this.visitsAt(date, run);
      const { held, count } = visits;
      if (count === 0) continue;
      const { pieces } = fitDate(visits, {
        basis: bases[date.call],
        sign: signAt(date),
        held,
        alternatives: [held],
        shocks: [],
        isLast: date === this.dates.at(-1),
      });
      Object.assign(
        this.calls[date.call].dates.find(({ passes }) => passes === date.passes)!,
        { paths: count, pieces },
      );
    }
    return this.calls.map((call) => ({ ...call, dates: call.dates.filter(({ paths }) => paths > 0) }));
  }
}
