// Checks a finished run's Greeks by a method that shares nothing with them, bumps, and replaces those that fail. This
// folder knows an integrand, its paths and the estimates. It does not know how a Greek was computed, or why it could be
// wrong, except to word a warning. docs/audit.md has the method.
import { cached } from '../../runtime/support/cache.js';
import type { Audit } from '../core/audit-result.js';
import { DEFAULT_SEED, type GreeksOptions } from '../core/options.js';
import type { Estimate, Warning } from '../core/result.js';
import { addQuantities, type Quantities, type Wanted } from '../estimators/quantities.js';
import type { Integrand } from '../job/integrand.js';
import { plainSampling } from '../job/sampling.js';
import { Estimator, Simulator } from '../run/simulate.js';
import { Auditor } from './auditor.js';
import { Findings, notAudited } from './findings.js';
import { stopsOf } from './held.js';
import { shortened } from './prices.js';
import { recordedRun } from './samples.js';
import { Scene, type FinishedRun } from './scene.js';

/** Fewer paths give no standard error to judge by. */
const FEWEST_PATHS = 100;

/** Under this key, options can carry a function that is given the run with its final figures, to check them further. */
export const WITNESS = Symbol('witness');
export type WitnessOptions = GreeksOptions & { [WITNESS]?: (finished: FinishedRun) => void };

export interface Audited<P> {
  /** An estimate by its `nameOf`, replaced if it failed. */
  read(name: string): Estimate;
  /** Absent for a price, and with `audit: false`. */
  audit?: Audit<P>;
  warnings: Warning[];
}

function literalIn({ normals, jumps, bumpSize, difference }: GreeksOptions): string | undefined {
  if (normals) return "'normals' asks for the literal derivative";
  if (jumps === 'ignore') return "jumps: 'ignore' asks for the literal derivative";
  if ((bumpSize ?? difference) !== undefined)
    return `'${difference ? 'difference' : 'bumpSize'}' asks for that very bump`;
  return undefined;
}

/** Why no bump can be compared with the run's Greeks, if none can. */
export function obstacleIn({ integrand, sampling, wanted, options: { method } }: FinishedRun): string | undefined {
  if (wanted.inputs.length === 0) return 'no input has a Greek';
  if (integrand.prepared.mostDraws > 0 && sampling.layout.paths < FEWEST_PATHS)
    return `the run has fewer than ${FEWEST_PATHS} paths`;
  const stops = cached(stopsOf, integrand.program);
  if (!stops && method !== 'bump') return 'the model has both stopGradient and withDerivative on one value';
  if (stops?.length && (method === 'lrm' || method === 'vibrato'))
    return `no bump has the meaning of method '${method}' under stopGradient or an exercise rule`;
  return undefined;
}

/** It throws only on an abort. */
async function audit<P>(finished: FinishedRun, mends: boolean): Promise<Audited<P>> {
  const obstacle = literalIn(finished.options) ?? obstacleIn(finished);
  if (obstacle) return { read: finished.read, audit: notAudited(obstacle), warnings: [] };
  const findings = new Findings(finished.wanted, finished.read);
  let scene: Scene | undefined;
  try {
    scene = new Scene(finished);
    await new Auditor(scene, findings, mends).run();
  } catch (error) {
    finished.options.signal?.throwIfAborted();
    findings.skipped = `it ended early: ${String((error as Error)?.message ?? error).split('\n')[0]}`;
  }
  return { read: findings.read, audit: findings.summary(scene?.prices.pathsRun ?? 0), warnings: findings.warnings() };
}

/** The samples of a Greek that was replaced say nothing about its figure, so they are wiped. */
function asMended(finished: FinishedRun, { read }: Pick<FinishedRun, 'read'>, names: Iterable<string>): FinishedRun {
  for (const name of names) if (read(name).value !== finished.read(name).value) finished.samples.seriesOf(name).fill(0);
  return { ...finished, read };
}

export interface AuditedRun {
  run: Simulator;
  /** Call it once the run has finished. Unless it `mends`, it only warns. */
  audit<P>(mends?: boolean): Promise<Audited<P>>;
}

/** Takes the place of `new Simulator(estimator, isDone)`, where the estimator holds the quantities of one integrand. */
export function auditedRun(
  integrand: Integrand,
  estimator: Estimator,
  quantities: Quantities,
  options: WitnessOptions,
  isDone?: (run: Simulator) => boolean,
): AuditedRun {
  const { wanted, positions } = quantities;
  const recorded = wanted && (options.audit !== false || options[WITNESS]) && recordedRun(estimator, positions, isDone);
  const run = recorded ? recorded.run : new Simulator(estimator, isDone);
  const read = (name: string): Estimate => quantities.read(run.accumulator, name, run.paths);
  return {
    run,
    async audit<P>(mends = true): Promise<Audited<P>> {
      if (!recorded) return { read, warnings: [] };
      const [sampling, seed] = [shortened(run.sampling, run.paths), options.seed ?? DEFAULT_SEED];
      const review = quantities.review(run.accumulator, run.paths);
      const finished = { integrand, sampling, options, seed, wanted, read, ...review, samples: recorded.samples() };
      const audited = options.audit === false ? { read, warnings: [] } : await audit<P>(finished, mends);
      options[WITNESS]?.(asMended(finished, audited, positions.keys()));
      return audited;
    },
  };
}

/** What the audit says of a plain run of its own, for a caller whose Greeks are not those of one integrand. */
export async function warningsOfAudit(
  integrand: Integrand,
  wanted: Wanted,
  given: GreeksOptions,
  paths: number,
): Promise<Warning[]> {
  if (given.audit === false || literalIn(given)) return [];
  const [estimator, options] = [new Estimator(), { ...given, paths, onProgress: undefined }];
  const quantities = await addQuantities(estimator, integrand, plainSampling(options), options, wanted);
  const { run, audit } = auditedRun(integrand, estimator, quantities, options);
  await run.run(options);
  return (await audit(false)).warnings.filter(({ code }) => code === 'derivative-lost');
}
