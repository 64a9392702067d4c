// `price` and `greeks` for a model that is written by hand on the operator layer.
import { InputError, RunError } from '../../runtime/support/errors.js';
import { formatPath, showValue } from '../../runtime/support/names.js';
import type { Evaluator } from '../../runtime/operators/evaluator.js';
import type { Evaluation } from '../../runtime/operators/model.js';
import { selectInputs, shapeLike, type Input } from '../../runtime/model/params.js';
import { notAudited } from '../audit/findings.js';
import { checkOptions } from '../core/checks.js';
import { checkCombinations, DEFAULT_SEED, OPTION_CHECKS, type GreeksOptions } from '../core/options.js';
import type { Estimate, Greeks, GreeksResult, PriceResult } from '../core/result.js';
import { ENGINE } from '../job/engine.js';
import { reviewPayoff } from '../run/plausibility.js';
import { provenanceOf } from '../run/provenance.js';
import { Estimator, simulate } from '../run/simulate.js';
import { plainSampling } from '../job/sampling.js';
import { METHODS_BY_HAND, WATCHED, type Method } from '../estimators/by-hand-methods.js';
import { HostJob, type PathRun } from '../job/host-job.js';

const RECORDED = ['paths', 'seed', 'backend', 'method', 'wrt', 'difference', 'bumpSize'];
const TAKEN = [...RECORDED, 'audit', 'normals', 'threads', 'signal', 'onProgress'];
const LIMITED: Record<string, unknown[]> = { backend: ['js'], threads: [1], method: Object.keys(METHODS_BY_HAND) };
/** Values that ask for no more than such a run does anyway. */
const AS_IT_RUNS: Record<string, unknown> = {
  sampler: 'random',
  construction: 'step',
  jumps: 'ignore',
  antithetic: false,
  momentMatch: false,
  importance: false,
};

function check(options: GreeksOptions): void {
  checkOptions(options, OPTION_CHECKS);
  const refuse = (what: string, cure: string): never => {
    throw new InputError(`${what} is not available for a model on the operator layer; ${cure}, or annotate the model`);
  };
  if (ENGINE in options) refuse('a cluster', 'run it on this machine');
  for (const [name, value] of Object.entries(options)) {
    if (value === undefined || value === AS_IT_RUNS[name]) continue;
    if (!TAKEN.includes(name)) refuse(`option '${name}'`, 'leave it out');
    if (LIMITED[name]?.includes(value) === false)
      refuse(`option '${name}': ${showValue(value)}`, `use ${LIMITED[name].map(showValue).join(' or ')}`);
  }
  checkCombinations(options);
  options.signal?.throwIfAborted();
}

/** Whatever the model throws names the path, and stays at hand as the cause. */
function naming(run: PathRun): PathRun {
  return (draws, row, path) => {
    try {
      run(draws, row, path);
    } catch (cause) {
      if (cause instanceof RunError && cause.path !== undefined) throw cause;
      const message = cause instanceof Error ? cause.message : String(cause);
      throw Object.assign(new RunError(message, undefined, path), { cause });
    }
  };
}

function nonFinite(inputs: Input[], path: number, row: Float64Array): RunError {
  const bad = row.findIndex((x) => !Number.isFinite(x));
  const message =
    bad < 0
      ? 'a sum overflows'
      : bad === 0
        ? `the payoff is ${row[0]}; guard the operation that gives it, or change the inputs`
        : `the derivative by '${formatPath(inputs[bad - 1].path)}' is ${row[bad]}; move the input, or leave it out of 'wrt'`;
  return new RunError(message, undefined, path);
}

/** Nothing is known of the model's work, so each chunk is a task of its own. */
const UNKNOWN_COSTS = { pathCost: 1e6, mostDraws: Infinity };

/** The result for the price, and a reader of the estimate at each position of a row. */
async function runPaths(
  name: string,
  { params }: Evaluation,
  inputs: Input[],
  { preview, run }: Pick<Method, 'preview' | 'run'>,
  options: GreeksOptions,
): Promise<[PriceResult, (position: number) => Estimate]> {
  const started = performance.now();
  const sampling = plainSampling(options);
  const job = new HostJob(sampling, 1 + inputs.length, UNKNOWN_COSTS, {
    run: naming(run),
    explain: (path, row) => nonFinite(inputs, path, row),
  });
  const { paths } = sampling.layout;
  for (let path = 0; preview && path < Math.min(paths, WATCHED); path++) {
    options.signal?.throwIfAborted();
    naming(preview)(() => job.normalsOf(path), new Float64Array(job.width), path);
  }

  const estimator = new Estimator();
  estimator.allocate(inputs.length);
  estimator.summands.push({ job, add: (row, sample) => sample.set(row) });
  const { accumulator, about } = await simulate(estimator, { ...options, backend: 'js', threads: 1 });
  const read = (position: number): Estimate => ({
    ...accumulator.estimate(position),
    ...(!job.hasDrawn && { stderr: 0 }),
  });
  const recorded = Object.fromEntries(Object.entries(options).filter(([key]) => RECORDED.includes(key)));
  const result = {
    price: read(0),
    warnings: job.hasDrawn ? reviewPayoff(read(0), paths) : [],
    run: { ...about, paths, seed: options.seed ?? DEFAULT_SEED, seconds: (performance.now() - started) / 1000 },
    provenance: provenanceOf({ name }, params, recorded),
  };
  return [result, read];
}

export async function priceByHand(
  name: string,
  evaluate: Evaluator,
  params: unknown,
  options: GreeksOptions,
): Promise<PriceResult> {
  check(options);
  const evaluation = evaluate(params);
  const run: PathRun = (draws, row) => void (row[0] = evaluation.value(draws()));
  return (await runPaths(name, evaluation, [], { run }, options))[0];
}

export async function greeksByHand<P>(
  name: string,
  evaluate: Evaluator,
  params: P,
  options: GreeksOptions,
): Promise<GreeksResult<P>> {
  check(options);
  const evaluation = evaluate(params);
  const chosen = (among: Input[]): Input[] => (options.wrt ? selectInputs(among, options.wrt, 'wrt') : among);
  const inputs = chosen(evaluation.inputs.map(({ path }, index) => ({ path, index, column: '' })));
  const positions = inputs.map(({ index }) => index);
  const makeMethod = METHODS_BY_HAND[(options.method ?? 'tape') as keyof typeof METHODS_BY_HAND];
  const method = makeMethod(evaluation, positions, options);
  const [result, read] = await runPaths(name, evaluation, inputs, method, options);

  // Only the run shows which inputs are counts.
  const kept = chosen(inputs.filter(({ index }) => !evaluation.counts.has(index)));
  const places = new Map(inputs.map((input, i) => [input, 1 + i]));
  return {
    ...result,
    greeks: shapeLike(kept, (i) => read(places.get(kept[i])!)) as Greeks<P>,
    jumps: [],
    ...(options.audit !== false && { audit: notAudited<P>('the model is on the operator layer') }),
    warnings: [...result.warnings, ...(evaluation.branch ? [{ ...method.branchWarning(), ...evaluation.branch }] : [])],
  };
}
