// What the fitting paths show at each date.
import { cached } from '../../runtime/support/cache.js';
import { aligned } from '../../transform/exercise/align.js';
import { callsOf, compareDates, type ExerciseDate } from '../../transform/exercise/calls.js';
import { RECORD, recording, RECORDS, USED, WALK, type RecordLayout } from '../../transform/exercise/records.js';
import type { Prepared } from '../../transform/staging/prepare.js';
import type { Integrand } from '../job/integrand.js';
import { KernelJob } from '../job/kernel-job.js';
import { eachRow, fitSampling, type FitRun, type Measures } from './measure.js';
import { datedIntegrand, Forked } from './paths.js';

/** A hedge has a factor for each entry of the state, up to this many. */
const MOST_FACTORS = 6;

/** The paths that reach one date. Each has a row like a RECORD, with the path's number in place of the slot. */
export class Visits {
  count = 0;
  rows: Float64Array;
  readonly length: number;
  /** Where the value is in a row. The state follows it. */
  readonly valueAt: number;

  /** `held` is what each path of the sample returns if it does not exercise here. */
  constructor(
    readonly date: ExerciseDate,
    readonly variables: number,
    walkLength: number,
    readonly held: Float64Array,
    expected: number,
  ) {
    this.valueAt = RECORD.walk + walkLength;
    this.length = this.valueAt + variables;
    this.rows = new Float64Array(expected * this.length);
  }

  add(path: number, records: Float64Array, at: number): void {
    const start = this.count++ * this.length;
    if (start === this.rows.length) {
      const old = this.rows;
      (this.rows = new Float64Array(2 * start)).set(old);
    }
    const { rows, length } = this;
    rows[start] = path;
    for (let i = 1; i < length; i++) rows[start + i] = records[at + i];
  }

  column(field: number): Float64Array {
    const { rows, length, count } = this;
    const own = new Float64Array(count);
    for (let i = 0; i < count; i++) own[i] = rows[i * length + field];
    return own;
  }

  /** What exercise adds to each path's result. */
  gains(over = this.held): Float64Array {
    const { rows, length } = this;
    const gains = this.column(RECORD.payoff);
    for (let i = 0; i < gains.length; i++) gains[i] -= over[rows[i * length]];
    return gains;
  }
}

export interface Sample {
  /** Each path's payoff if it holds on to the end. */
  never: Float64Array;
  /** For each entry of the walk, its value at the end of each path. */
  walks: Float64Array[];
  /** In the order in which a path meets them. */
  dates: Visits[];
  /** A path on which a second exercise changes the result, if there is any. */
  repeating?: number;
}

export function recordLayoutOf({ slots, mostCalls }: Measures): RecordLayout {
  const width = Math.max(...slots.shapes.map((shape) => shape.width));
  const walkLength = 1 + Math.max(1, Math.min(width, MOST_FACTORS));
  return { walkLength, recordLength: RECORD.walk + walkLength + 1 + width, mostRecords: mostCalls };
}

const withRecords = (prepared: Prepared, layout: RecordLayout, uses: boolean): Prepared => ({
  ...prepared,
  path: recording(prepared.path, layout, uses),
  pathCost: 2 * prepared.pathCost,
});

/** The paths hold on, once they have exercised at the first `count` of these dates that they meet. */
export interface Head {
  dates: ExerciseDate[];
  count: number;
}

export async function gather(integrand: Integrand, measures: Measures, run: FitRun, head?: Head): Promise<Sample> {
  const [{ slots }, { paths }] = [measures, run];
  const layout = recordLayoutOf(measures);
  const { walkLength, recordLength, mostRecords } = layout;
  const base = datedIntegrand(integrand, slots);
  const used = new Float64Array(slots.count);
  for (const date of head?.dates ?? []) used[slots.of(date)] = head!.count;
  const prepared = cached(withRecords, cached(aligned, base.prepared), layout, head !== undefined);
  const forked = new Forked(base, prepared, head && { [USED]: used });
  const job = new KernelJob(forked, fitSampling(run), {
    outputs: [
      { name: WALK, length: walkLength },
      { name: RECORDS, length: mostRecords * recordLength },
    ],
  });
  const [never, ...walks] = Array.from({ length: 1 + walkLength }, () => new Float64Array(paths));
  const bySlot = new Array<Visits | undefined>(slots.count);
  const open = (slot: number, path: number): Visits => {
    const date = slots.dateAt(slot);
    // A date that the first path reaches is likely to be reached by all.
    return new Visits(date, 1 + slots.shapes[date.call].width, walkLength, never, path === 0 ? paths : 16);
  };
  const [start, walkAt] = [job.startOf(RECORDS), job.startOf(WALK)];
  let path = 0;
  let repeating: number | undefined;
  await eachRow(job, run.options, (rows, first) => {
    never[path] = rows[first];
    for (let i = 0; i < walkLength; i++) walks[i][path] = rows[first + walkAt + i];
    for (let at = first + start; at < first + job.width; at += recordLength) {
      const slot = Math.abs(rows[at + RECORD.slot]);
      if (head ? used[slot] > 0 : slot > 0) (bySlot[slot] ??= open(slot, path)).add(path, rows, at);
      if (rows[at + RECORD.slot] < 0) repeating ??= path;
    }
    path++;
  });
  const calls = callsOf(integrand.program);
  const dates = bySlot.filter((visits) => visits !== undefined);
  return { never, walks, repeating, dates: dates.sort((a, b) => compareDates(calls, a.date, b.date)) };
}
