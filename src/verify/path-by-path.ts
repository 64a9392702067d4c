// Path by path: the generated value against the unchanged function, the tangent against the adjoint, and both against
// finite differences of the unchanged function.
import { RunError } from '../../runtime/support/errors.js';
import { contains } from '../../runtime/ir/ir.js';
import { Pacer } from '../../runtime/support/pacer.js';
import type { Primitive } from '../../runtime/ir/primitives.js';
import { formatNumber } from '../core/digits.js';
import { leafAt, type Inquiry, type NamedInput } from './inquiry.js';
import type { Verification, VerifyFailure } from './result.js';
import { judge, type Claim } from './slopes.js';
import { Trial } from './trial.js';

const MOST_PATHS = 1024;
/** About how many derivatives that are not zero are checked. The inputs share them. */
const DERIVATIVES = 4096;
const FEWEST_PER_INPUT = 4;
/** Rounding, as a share of a result and as a share of the terms that cancelled on the way to it. */
const [ROUNDING, CANCELLING] = [1e-9, 1e-12];
/** A path that runs into a limit is slow to fail, and a thousand of them would take many minutes. */
const MOST_MS_ON_REFUSALS = 1000;

/** A path that the generated code has run. */
interface Run {
  trial: Trial;
  own: number;
  value: number;
  gradient: number[];
}

const show = (x: number): string => formatNumber(x, 12);
const meanSize = (xs: number[]): number => xs.reduce((sum, x) => sum + Math.abs(x) / xs.length, 0);
const isClose = (a: number, b: number, terms: number): boolean =>
  Math.abs(a - b) <= ROUNDING * Math.min(Math.abs(a), Math.abs(b)) + CANCELLING * terms;

function runPath(inquiry: Inquiry, path: number): Run | RunError {
  const trial = new Trial(inquiry, path);
  const found = trial.adjoint();
  if (found instanceof RunError) return found;
  const gradient = inquiry.inputs.map((input) => leafAt<number>(found.gradient, input));
  return { trial, own: trial.own(), value: found.value, gradient };
}

function failOn(
  inquiry: Inquiry,
  { trial }: Run,
  failure: Omit<VerifyFailure, 'seed' | 'message'>,
  what: string,
): void {
  inquiry.fail({ ...failure, path: trial.path, normals: [...trial.normals] }, what);
}

function checkValue(inquiry: Inquiry, run: Run, value: number, magnitude: number): boolean {
  if (isClose(value, run.own, magnitude)) return true;
  const own = Number.isNaN(run.own) ? 'throws or gives NaN' : show(run.own);
  const what = `the generated code gives ${show(value)}, but the function ${own}; build it again if its source has changed`;
  failOn(inquiry, run, { check: 'value', actual: value, expected: run.own }, what);
  return false;
}

type Sizes = Pick<Claim, 'typical' | 'magnitude' | 'smallest' | 'epsilon'>;

/** Whether the derivative was confirmed. */
function checkDerivative(inquiry: Inquiry, run: Run, input: NamedInput, derivative: number, sizes: Sizes): boolean {
  const { trial } = run;
  const forward = trial.tangent(input);
  const ahead = forward instanceof RunError ? NaN : forward.derivative;
  if (forward instanceof RunError) inquiry.leaveUnchecked(`the tangent cannot run: ${forward.message}`, input);
  else if (!checkValue(inquiry, run, forward.value, sizes.magnitude)) return false;
  else if (!isClose(ahead, derivative, sizes.typical + sizes.magnitude / (Math.abs(input.value) || sizes.smallest))) {
    const what = `the tangent gives ${show(ahead)}, but the adjoint ${show(derivative)}`;
    failOn(inquiry, run, { check: 'tangent', input: input.name, actual: ahead, expected: derivative }, what);
    return false;
  }

  const derivativeAt = (x: number): number => {
    const beside = trial.tangent(input, x);
    return beside instanceof RunError ? NaN : beside.derivative;
  };
  const claim = { ...sizes, f: (x: number) => trial.own(input, x), derivativeAt, x: input.value, value: run.own };
  const modes = Math.abs(ahead - derivative) > ROUNDING * Math.abs(derivative) ? [derivative, ahead] : [derivative];
  return modes.every((actual) => {
    const verdict = judge({ ...claim, derivative: actual });
    if (verdict.kind === 'kink') {
      inquiry.onKinks.add(input);
      inquiry.leaveUnchecked('exactly on a kink, where there is no derivative to check', input);
    } else if (verdict.kind === 'undecided') {
      inquiry.leaveUnchecked('on some paths, finite differences do not settle at any step', input);
    } else if (verdict.kind === 'differs') {
      const [claimed, found] = [actual, verdict.slope].map((x) => formatNumber(x, 8));
      const what = `the derivative is ${claimed}, but finite differences give ${found}${overrideHint(inquiry)}`;
      failOn(inquiry, run, { check: 'difference', input: input.name, actual, expected: verdict.slope }, what);
    }
    return verdict.kind === 'agrees';
  });
}

const uses = ({ ir }: Inquiry, op: Primitive): boolean =>
  contains(ir.program.body, (s) => s.kind === 'op' && s.op === op);

/** Both `withDerivative` and `stopGradient` are compiled to `stop`. */
function overrideHint(inquiry: Inquiry): string {
  return uses(inquiry, 'stop') ? "; look at the model's withDerivative or stopGradient" : '';
}

export async function checkPaths(inquiry: Inquiry): Promise<Verification['pathByPath']> {
  const { inputs, options } = inquiry;
  const pacer = new Pacer();
  const paths = inquiry.isRandom || inquiry.hasHolder ? Math.min(options.paths ?? Infinity, MOST_PATHS) : 1;
  const [runs, refusals]: [Run[], RunError[]] = [[], []];
  for (let path = 0, wasted = 0; path < paths && wasted < MOST_MS_ON_REFUSALS; path++) {
    const started = performance.now();
    const run = runPath(inquiry, path);
    if (run instanceof RunError) {
      refusals.push(run);
      wasted += performance.now() - started;
    } else runs.push(run);
    await pacer.pace(options.signal);
  }
  const tried = runs.length + refusals.length;
  if (refusals.length)
    inquiry.leaveUnchecked(`${refusals.length} of ${tried} single paths cannot run: ${refusals[0].message}`);

  const payoff = meanSize(runs.map(({ value }) => value));
  const magnitudeOf = ({ value, gradient }: Run): number =>
    inputs.reduce((sum, input, i) => sum + Math.abs(input.value * gradient[i]), Math.abs(value) + payoff);
  const sound = runs
    .map((run) => ({ run, magnitude: magnitudeOf(run) }))
    .filter(({ run, magnitude }) => checkValue(inquiry, run, run.value, magnitude));

  const smallest = inputs.reduce((least, { value }) => Math.min(least, Math.abs(value) || 1), 1);
  const epsilon = uses(inquiry, 'fround') ? 2 ** -24 : undefined;
  const quota = Math.max(Math.ceil(DERIVATIVES / inputs.length), FEWEST_PER_INPUT);
  let derivatives = 0;
  for (const [i, input] of inputs.entries()) {
    const typical = meanSize(runs.map(({ gradient }) => gradient[i]));
    // Each input starts at a path of its own. Zeros are checked too, but may not crowd out the paths that pay.
    const first = (i * quota) % sound.length;
    const rotated = [...sound.slice(first), ...sound.slice(0, first)];
    const chosen = [
      ...rotated.filter(({ run }) => run.gradient[i] !== 0).slice(0, quota),
      ...rotated.filter(({ run }) => run.gradient[i] === 0).slice(0, Math.ceil(quota / 4)),
    ];
    const failures = inquiry.failures.length;
    for (const { run, magnitude } of chosen) {
      if (checkDerivative(inquiry, run, input, run.gradient[i], { typical, magnitude, smallest, epsilon }))
        derivatives++;
      if (inquiry.failures.length > failures) break;
      await pacer.pace(options.signal);
    }
  }
  return { values: sound.length, derivatives };
}
