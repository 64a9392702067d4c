// Runs the paths that a rule is fitted on, and gathers what happens at each date.
import { describeAt, InputError } from '../../runtime/support/errors.js';
import type { Program, Site } from '../../runtime/ir/ir.js';
import { cached } from '../../runtime/support/cache.js';
import type { Columns } from '../../runtime/model/model.js';
import { callsOf, compareDates, dated, measuring, MOST, mostAt, Slots } from '../../transform/exercise/calls.js';
import type { ExerciseDate } from '../../transform/exercise/calls.js';
import { RECORD, recording, RECORDS, WALK } from '../../transform/exercise/records.js';
import type { Prepared } from '../../transform/staging/prepare.js';
import { replacing } from '../../transform/core/rewriter.js';
import type { PriceOptions } from '../core/options.js';
import { DISK_CACHE, type EngineOptions } from '../job/engine.js';
import { KernelJob } from '../job/kernel-job.js';
import { layoutFor, randomSampling } from '../job/sampling.js';
import { JobFault, stream } from '../run/stream.js';
import { Integrand } from '../job/integrand.js';

export const EXERCISE_STREAMS = { fit: 16, gap: 17 };
const MOST_SLOTS = 2 ** 22;

const neverExercising = (program: Program): Program =>
  replacing(program, (s) => (s.kind === 'exercise' ? false : undefined));

const withRecords = (prepared: Prepared, recordLength: number): Prepared => ({
  ...prepared,
  path: recording(prepared.path, recordLength),
  pathCost: 2 * prepared.pathCost,
});

/** A dated integrand that runs a kernel of our own. To explain a NaN, it never exercises. */
export class Forked extends Integrand {
  override readonly prepared: Prepared;
  override readonly pathInputs: Columns;

  constructor(base: Integrand, prepared: Prepared, more: Columns = {}) {
    super(cached(neverExercising, base.program), base.columns, base.reals, base.site);
    this.prepared = prepared;
    this.pathInputs = { ...base.pathInputs, ...more };
  }
}

export const datedIntegrand = (integrand: Integrand, slots: Slots): Integrand =>
  integrand.derived(cached(dated, integrand.program, { shapes: slots.shapes, starts: slots.starts }));

export const siteOf = (integrand: Integrand, call: number): Site =>
  integrand.placeOf(callsOf(integrand.program)[call].statement);

/** Our own runs take the one back end, so that a rule is the same whichever values it. */
export const ownOptions = ({ threads, signal, [DISK_CACHE]: build }: EngineOptions): EngineOptions => ({
  threads,
  signal,
  [DISK_CACHE]: build,
  backend: typeof WebAssembly === 'undefined' ? 'js' : 'wasm',
});

async function eachRow(
  job: KernelJob,
  options: PriceOptions,
  visit: (rows: Float64Array, at: number) => void,
): Promise<void> {
  try {
    await stream([job], ownOptions(options), false, (_, [rows]) => {
      for (let at = 0; at < rows.length; at += job.width) visit(rows, at);
    });
  } catch (error) {
    if (!(error instanceof JobFault)) throw error;
    throw await job.explain(error.chunk, error.fault, options.signal);
  }
}

export interface Measures {
  slots: Slots;
  /** The most calls that one path makes, and the numbers in the record of each. */
  mostCalls: number;
  recordLength: number;
}

export function slotsFor(integrand: Integrand, shapes: Slots['shapes']): Slots {
  const slots = new Slots(shapes);
  if (slots.count <= MOST_SLOTS) return slots;
  const message = `the loops around holder.exercises make over ${MOST_SLOTS} passes; ask in a loop over the dates alone`;
  throw new InputError(describeAt(siteOf(integrand, 0), message));
}

/** It holds for any number of fitting paths up to `paths`. */
export async function measure(
  integrand: Integrand,
  paths: number,
  seed: number,
  options: PriceOptions,
): Promise<Measures> {
  const calls = callsOf(integrand.program);
  const most = new Array<number>(mostAt(calls, calls.length)).fill(0);
  const layout = layoutFor(paths, Math.min(2 ** 6, 2 ** Math.floor(Math.log2(Math.max(paths / 256, 1)))));
  const job = new KernelJob(
    integrand.derived(cached(measuring, integrand.program)),
    randomSampling(layout, seed, EXERCISE_STREAMS.fit),
    {
      outputs: [{ name: MOST, length: most.length }],
    },
  );
  const start = job.startOf(MOST);
  await eachRow(job, options, (rows, at) => most.forEach((old, i) => (most[i] = Math.max(old, rows[at + start + i]))));
  const shapes = calls.map((_, call) => {
    const [width, ...extents] = most.slice(mostAt(calls, call), mostAt(calls, call + 1));
    return { width, extents };
  });
  const recordLength = RECORD.variables + 1 + Math.max(...shapes.map(({ width }) => width));
  return { slots: slotsFor(integrand, shapes), mostCalls: most[0], recordLength };
}

/** The paths that reach one date. Each has a row like a RECORD, with the path's number in place of the slot. */
export class Visits {
  count = 0;
  rows: Float64Array;
  readonly length: number;

  constructor(
    readonly date: ExerciseDate,
    readonly variables: number,
    expected: number,
  ) {
    this.length = RECORD.variables + variables;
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
}

export interface Sample {
  /** Each path's payoff if it never exercises. */
  never: Float64Array;
  /** The sum of each path's draws. */
  walks: Float64Array;
  /** In the order in which a path meets them. */
  dates: Visits[];
}

const REPEATS =
  'a path can exercise here and again later, as in a swing option, and a rule is fitted for one exercise; ' +
  'stop asking the holder once it has exercised';

export async function gather(
  integrand: Integrand,
  { slots, mostCalls, recordLength }: Measures,
  paths: number,
  seed: number,
  options: PriceOptions,
): Promise<Sample> {
  const base = datedIntegrand(integrand, slots);
  const forked = new Forked(base, cached(withRecords, base.prepared, recordLength));
  const job = new KernelJob(forked, randomSampling(layoutFor(paths, 1), seed, EXERCISE_STREAMS.fit), {
    outputs: [
      { name: WALK, length: 1 },
      { name: RECORDS, length: mostCalls * recordLength },
    ],
  });
  const [never, walks] = [new Float64Array(paths), new Float64Array(paths)];
  const bySlot = new Array<Visits | undefined>(slots.count);
  const open = (slot: number, path: number): Visits => {
    const date = slots.dateAt(slot);
    // A date that the first path reaches is likely to be reached by all.
    return new Visits(date, 1 + slots.shapes[date.call].width, path === 0 ? paths : 16);
  };
  const [start, walkAt] = [job.startOf(RECORDS), job.startOf(WALK)];
  let path = 0;
  const read = (rows: Float64Array, first: number): void => {
    never[path] = rows[first];
    walks[path] = rows[first + walkAt];
    for (let at = first + start; at < first + job.width; at += recordLength) {
      const slot = rows[at + RECORD.slot];
      if (slot > 0) (bySlot[slot] ??= open(slot, path)).add(path, rows, at);
      // An answer that changes nothing, as before a lock-out ends, is not an exercise.
      else if (slot < 0 && rows[at + RECORD.payoff] !== never[path])
        throw new InputError(describeAt(siteOf(integrand, slots.dateAt(-slot).call), REPEATS));
    }
    path++;
  };
  await eachRow(job, options, read);
  const calls = callsOf(integrand.program);
  const dates = bySlot.filter((visits) => visits !== undefined);
  return { never, walks, dates: dates.sort((a, b) => compareDates(calls, a.date, b.date)) };
}
