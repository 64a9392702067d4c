// The boundary terms of several outputs, from one search.
import { MEMBER_JUMPS, MEMBER_SIZES, MEMBERS, memberTerms } from '../../../transform/jumps/members.js';
import type { Site } from '../../../runtime/ir/ir.js';
import type { Estimate } from '../../core/result.js';
import type { Task } from '../../estimators/task.js';
import { columnsOf } from '../../job/integrand.js';
import type { KernelJob } from '../../job/kernel-job.js';
import { queuedPullBackOf } from '../../job/pull-back.js';
import { FEWEST_JUMPS, Jumps } from '../../jumps/jumps.js';
import type { Accumulator } from '../../run/moments.js';

/** A line at which one output jumps, with its share of that output's Greeks. */
export interface Share {
  place: Site;
  paths: number;
  greeks: Estimate[];
}

/** The members divide the crossings among them, so the search gets up to this many times the effort. */
const MOST_BOOST = 4;

export class SharedJumps {
  /** Where the terms start in a sample, by line, member and input; and the counts of jumps, by line and member. */
  private termsAt = 0;
  private countsAt = 0;
  private lines = 0;

  private constructor(
    readonly jumps: Jumps,
    private readonly task: Task,
    private readonly count: number,
  ) {}

  /** `sizes` are those of the members' values. */
  static async addTo(task: Task, members: number[], sizes: number[]): Promise<SharedJumps> {
    const { integrand, inputs, estimator } = task;
    const active = integrand.activeInputs(columnsOf(inputs));
    const lengths = active.map((name) => integrand.pathInputs[name].length);
    const extension = (lines: number): KernelJob['spec'] => ({
      members: 1,
      inputs: { [MEMBERS]: Float64Array.of(members.length, ...members), [MEMBER_SIZES]: Float64Array.from(sizes) },
      outputs: [
        ...active.map((name, k) => ({ name: memberTerms(name), length: lines * members.length * lengths[k] })),
        { name: MEMBER_JUMPS, length: lines * members.length },
      ],
    });
    const jumps = await Jumps.planned({ ...task, extension }, Math.min(Math.sqrt(members.length), MOST_BOOST));
    const shared = new SharedJumps(jumps, task, members.length);
    const before = estimator.summands.length;
    // The weighted sum's own terms serve only to judge the search.
    jumps.addTo(estimator, estimator.allocate(inputs.length));
    if (estimator.summands.length === before) return shared;

    const search = estimator.summands.pop()!;
    const job = search.job as KernelJob;
    const rows = (shared.lines = jumps.boundaries.lines) * members.length;
    [shared.termsAt, shared.countsAt] = [estimator.allocate(rows * inputs.length), estimator.allocate(rows)];
    const [firsts, counts] = [active.map((name) => job.startOf(memberTerms(name))), job.startOf(MEMBER_JUMPS)];
    const { queue, flush } = queuedPullBackOf(integrand, inputs);
    const add = (row: Float64Array, sample: Float64Array): void => {
      search.add(row, sample);
      for (let i = 0; i < rows; i++) {
        if (row[counts + i] === 0) continue;
        sample[shared.countsAt + i] += row[counts + i];
        const starts = firsts.map((first, k) => first + i * lengths[k]);
        queue(row, starts, sample, shared.termsAt + i * inputs.length, 1);
      }
    };
    estimator.summands.push({ job, add, flush: () => (search.flush?.(), flush()) });
    return shared;
  }

  /** Adds the terms of all lines to the members' gradients, in a sample that is otherwise complete. */
  complete(sample: Float64Array): void {
    const length = this.count * this.task.inputs.length;
    for (let line = 0; line < this.lines; line++)
      for (let i = 0; i < length; i++) sample[this.task.at + i] += sample[this.termsAt + line * length + i];
  }

  sharesOf(member: number, accumulator: Accumulator, paths: number): Share[] {
    const { inputs, integrand } = this.task;
    return Array.from({ length: this.lines }).flatMap((_, line) => {
      const row = line * this.count + member;
      const seen = accumulator.estimate(this.countsAt + row).value * paths;
      if (seen === 0) return [];
      return {
        place: integrand.placeOf(this.jumps.boundaries.sites.find((site) => site.line === line)!.statement),
        paths: Math.max(Math.round(seen), 1),
        greeks: inputs.map((_, i) => accumulator.estimate(this.termsAt + row * inputs.length + i)),
      };
    });
  }
}

/** To add to a Greek's error: that of two more jumps at each line where the run met few. */
export const unseenError = (shares: Share[], input: number): number =>
  Math.hypot(
    ...shares.map(({ paths, greeks }) => (paths < FEWEST_JUMPS ? (Math.SQRT2 * greeks[input].value) / paths : 0)),
  );
