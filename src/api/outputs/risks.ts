// The Greeks of the chosen outputs. They go in groups that share the sweeps, the search for jumps and the audit, all of
// which follow a weighted sum of the group. An output that this serves badly is run again, in the end by itself.
import { explainNonFinite } from '../../../runtime/backends/js/non-finite.js';
import { WEIGHTS } from '../../../runtime/model/outputs.js';
import { shapeLike } from '../../../runtime/model/params.js';
import { auditedRun } from '../../audit/audit.js';
import type { Audit } from '../../core/audit-result.js';
import { DEFAULT_SEED, type GreeksOptions } from '../../core/options.js';
import type { Estimate, Greeks, GreeksResult, Warning } from '../../core/result.js';
import { withLoadingsOf } from '../../core/sums.js';
import { nameOf, shaped, type Quantities, type Wanted } from '../../estimators/quantities.js';
import { addRuledQuantities } from '../../exercise/greeks.js';
import { ruleErrors } from '../../exercise/rule-error.js';
import type { Ruled } from '../../exercise/tables.js';
import { columnsOf, type Integrand } from '../../job/integrand.js';
import { layoutFor, runInputs, STREAMS, type Sampling } from '../../job/sampling.js';
import { Boundaries } from '../../jumps/boundary-job.js';
import { FEWEST_JUMPS } from '../../jumps/jumps.js';
import { JOINT_ERRORS, JointMoments } from '../../run/joint-moments.js';
import type { Accumulator } from '../../run/moments.js';
import { Estimator } from '../../run/simulate.js';
import { powerOfTwoBelow } from '../../sampling/layout.js';
import { inForward, inReverse, mostInReverse, type Mode } from './pathwise.js';
import { SharedJumps, unseenError } from './shared-jumps.js';
import { combination, sizesOf } from './weights.js';

export type Risk = Pick<GreeksResult<unknown>, 'greeks' | 'second' | 'jumps'>;

/** A run whose figures were kept, for some outputs. `weights` are those of the sum that it audited. */
export interface Review {
  outputs: number[];
  weights: Float64Array;
  warnings: Warning[];
  audit?: Audit;
}

/** An input's tangent costs about as much as this many outputs' adjoints. */
const TANGENT_COST = 4;
/** The most numbers in a batch's row, which bounds the memory. */
const LONGEST_ROW = 2 ** 17;
/** A group that is in doubt is cut into this many. */
const PARTS = 16;

function cut(outputs: number[], parts: number): number[][] {
  const length = Math.ceil(outputs.length / parts);
  return Array.from({ length: Math.ceil(outputs.length / length) }, (_, i) =>
    outputs.slice(i * length).slice(0, length),
  );
}

/** A standard error from this many batches is itself good to 3%. */
const FEWEST_BATCHES = 2 ** 9;
/** Longer ones save little, and leave too few chunks for many threads. */
const LONGEST_BATCH = 2 ** 8;

/** The same paths. A group's rows are long, and the host works on each. */
function inLongBatches(sampling: Sampling, { seed = DEFAULT_SEED }: GreeksOptions): Sampling {
  const { paths, size } = sampling.layout;
  if (sampling.bySet || sampling.given !== undefined) return sampling;
  const layout = layoutFor(paths, Math.max(size, Math.min(powerOfTwoBelow(paths / FEWEST_BATCHES), LONGEST_BATCH)));
  const inputs = { ...sampling.inputs, ...runInputs(layout, seed, STREAMS.main) };
  return Object.create(sampling, { layout: { value: layout }, inputs: { value: inputs } });
}

export class Risks {
  readonly byOutput = new Map<number, Risk>();
  readonly reviews: Review[] = [];
  private readonly sizes: number[];

  constructor(
    private readonly integrand: Integrand,
    private readonly sampling: Sampling,
    private readonly options: GreeksOptions,
    private readonly wanted: Wanted,
    means: Estimate[],
    private readonly ruled?: Ruled,
  ) {
    this.sizes = sizesOf(means, sampling.layout.paths);
  }

  /** The setup does not read the weights, so it is not run again. */
  private weighted(weights: Float64Array, integrand = this.integrand): Integrand {
    const { columns, pathInputs } = integrand;
    return Object.assign(Object.create(integrand), {
      columns: { ...columns, [WEIGHTS]: weights },
      pathInputs: { ...pathInputs, [WEIGHTS]: weights },
    });
  }

  private alone(output: number): { weights: Float64Array; ruled?: Ruled } {
    const weights = Float64Array.from(this.sizes, (_, i) => Number(i === output));
    const { ruled } = this;
    return { weights, ruled: ruled && { ...ruled, undecided: this.weighted(weights, ruled.undecided) } };
  }

  /** What the error of an exercise rule adds to that of each of an output's Greeks. */
  private async ruleErrorsOf(output: number): Promise<number[]> {
    const [{ ruled }, { inputs }] = [this.alone(output), this.wanted];
    const errors = ruled && (await ruleErrors([[ruled, 1]], inputs, this.options));
    return inputs.map((input) => errors?.get(nameOf(input)) ?? 0);
  }

  private newEstimator(): Estimator {
    const estimator = new Estimator();
    if (JOINT_ERRORS in this.options) estimator.newAccumulator = () => new JointMoments(estimator.width);
    return estimator;
  }

  async add(outputs: number[]): Promise<void> {
    const { integrand, options, wanted } = this;
    const { inputs, rows } = wanted;
    const { method } = options;
    const isShared = rows.length === 0 && (method === undefined || method === 'adjoint' || method === 'tangent');
    const isForward = method ? method === 'tangent' : TANGENT_COST * inputs.length < outputs.length;
    const active = integrand.activeInputs(columnsOf(inputs));
    const gradient = active.reduce((sum, name) => sum + integrand.pathInputs[name].length, inputs.length);
    const gradients = new Boundaries(integrand, inputs).lines + Number(!isForward);
    const most = Math.min(
      !isShared ? 1 : isForward ? outputs.length : mostInReverse(integrand),
      Math.max(Math.floor(LONGEST_ROW / (gradients * gradient + 1)), 1),
    );
    for (const group of outputs.length ? cut(outputs, Math.ceil(outputs.length / most)) : []) {
      if (group.length === 1) await this.addAlone(group[0]);
      else for (const part of await this.addTogether(group, isForward ? inForward : inReverse)) await this.add(part);
    }
  }

  private async addAlone(output: number): Promise<void> {
    const { sampling, options, wanted } = this;
    const { weights, ruled } = this.alone(output);
    const [integrand, estimator] = [this.weighted(weights), this.newEstimator()];
    const quantities = await addRuledQuantities({ estimator, integrand, sampling, options }, ruled, wanted);
    const { run, audit } = auditedRun(integrand, estimator, quantities, options);
    const { accumulator, paths } = await run.run(options);
    const { jumps, warnings } = quantities.review(accumulator, paths);
    const audited = await audit();
    const read = (name: string): Estimate =>
      withLoadingsOf(audited.read(name), accumulator.estimate(quantities.positions.get(name)!));
    this.byOutput.set(output, { ...shaped(wanted, read), jumps });
    this.reviews.push({
      outputs: [output],
      weights,
      warnings: [...audited.warnings, ...warnings],
      audit: audited.audit,
    });
  }

  /** Gives the groups that must be run again. */
  private async addTogether(members: number[], mode: Mode): Promise<number[][]> {
    const { options, wanted, sizes } = this;
    const sampling = inLongBatches(this.sampling, options);
    const { inputs } = wanted;
    const weights = combination(members, sizes);
    const [integrand, estimator] = [this.weighted(weights), this.newEstimator()];
    const [sumAt, at] = [estimator.allocate(inputs.length), estimator.allocate(members.length * inputs.length)];
    const task = { integrand, inputs, sampling, options, estimator, at };
    mode(task, members);
    const shared = await SharedJumps.addTo(
      task,
      members,
      members.map((output) => sizes[output]),
    );
    // The audit is given the weighted sum of the very figures that are reported.
    afterSummands(estimator, (sample) => {
      shared.complete(sample);
      members.forEach((output, member) => {
        for (let i = 0, own = at + member * inputs.length; i < inputs.length; i++)
          sample[sumAt + i] += weights[output] * sample[own + i];
      });
    });

    const estimateAt = (accumulator: Accumulator, position: number, unseen = 0): Estimate => {
      const sampled = accumulator.estimate(position);
      const { value, stderr } = sampled;
      if (!Number.isFinite(value) || Number.isNaN(stderr))
        throw explainNonFinite({ ...integrand, active: columnsOf(inputs) }, sampling.normalsOf(0));
      return withLoadingsOf(
        { value, stderr: integrand.prepared.mostDraws === 0 ? 0 : Math.hypot(stderr, unseen) },
        sampled,
      );
    };
    const positions = new Map([[nameOf(), 0], ...inputs.map((input, i) => [nameOf(input), sumAt + i] as const)]);
    const read = (accumulator: Accumulator, name: string): Estimate => estimateAt(accumulator, positions.get(name)!);
    const review: Quantities['review'] = (accumulator, paths) => shared.jumps.report(accumulator, paths);
    const { run, audit } = auditedRun(integrand, estimator, { wanted, positions, read, review }, options);
    const { accumulator, paths } = await run.run(options);

    const { jumps, warnings } = review(accumulator, paths);
    const hasJumped = shared.jumps.hasJumped || jumps.length > 0;
    const shares = members.map((_, member) => shared.sharesOf(member, accumulator, paths));
    // An output that met few jumps may have none, or have been starved by the others. A search without them tells.
    const isStarved = (member: number): boolean =>
      hasJumped && !shares[member].some((share) => share.paths >= FEWEST_JUMPS);
    const starved = members.filter((_, member) => isStarved(member));
    if (starved.length === members.length || (hasJumped && warnings.length > 0)) return cut(members, PARTS);
    const audited = await audit(false);
    if (audited.audit?.failures.length) return cut(members, PARTS);

    const inShape = (estimate: (input: number) => Estimate): Greeks<unknown> =>
      shapeLike(inputs, estimate) as Greeks<unknown>;
    for (const [member, output] of members.entries()) {
      if (isStarved(member)) continue;
      const [ofRule, first] = [await this.ruleErrorsOf(output), at + member * inputs.length];
      const unseen = (i: number): number => Math.hypot(unseenError(shares[member], i), ofRule[i]);
      this.byOutput.set(output, {
        greeks: inShape((i) => estimateAt(accumulator, first + i, unseen(i))),
        jumps: shares[member].map(({ place, paths, greeks }) => ({
          ...place,
          paths,
          greeks: inShape((i) => greeks[i]),
        })),
      });
    }
    const outputs = members.filter((_, member) => !isStarved(member));
    this.reviews.push({ outputs, weights, warnings: [...audited.warnings, ...warnings], audit: audited.audit });
    return [starved];
  }
}

/** Calls back with each sample once all the summands have added to it. */
function afterSummands({ summands }: Estimator, complete: (sample: Float64Array) => void): void {
  const last = summands.pop()!;
  const waiting: Float64Array[] = [];
  summands.push({
    job: last.job,
    add: (row, sample) => (last.add(row, sample), waiting.push(sample)),
    flush: () => (last.flush?.(), waiting.splice(0).forEach(complete)),
  });
}
