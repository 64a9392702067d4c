// The runs that the checks in the mean are made from. Those with the same number of paths share their draws.
import { RunError } from '../../runtime/support/errors.js';
import { sizeOf } from '../estimators/bump-size.js';
import { greeks } from '../api/greeks.js';
import type { DIFFERENCES, GreeksOptions } from '../core/options.js';
import type { Estimate, GreeksResult } from '../core/result.js';
import { leafAt, type Audit, type NamedInput } from './audit.js';

/** The options that say how Greeks are estimated, and not what is simulated. The runs that check them leave them out. */
const ESTIMATOR_OPTIONS = [
  'method',
  'jumps',
  'jumpWindow',
  'difference',
  'bumpSize',
  'controls',
  'tolerance',
  'onProgress',
];

export const bumpUnit = ({ value }: NamedInput): number => sizeOf(value);

export class Runs {
  /** The exercise rule of the first run, which the others keep. */
  private rule?: GreeksResult<unknown>['rule'];

  constructor(private readonly audit: Audit) {}

  private async run(inputs: NamedInput[], options: GreeksOptions): Promise<GreeksResult<unknown>> {
    const { model, params, inputs: all } = this.audit;
    const wrt = inputs.length === all.length ? options.wrt : inputs.map(({ name }) => name);
    const exercise = this.rule ? { rule: this.rule } : options.exercise;
    const result = await greeks(model, params, { ...options, wrt, exercise, second: undefined });
    this.rule ??= result.rule;
    return result;
  }

  /** In double precision, so that a difference is not lost in rounding. */
  private plain(inputs: NamedInput[], more: GreeksOptions): Promise<GreeksResult<unknown>> {
    const { options } = this.audit;
    const kept = Object.fromEntries(Object.entries(options).filter(([name]) => !ESTIMATOR_OPTIONS.includes(name)));
    return this.run(inputs, { ...kept, ...(options.backend === 'gpu' && { backend: 'wasm' }), ...more });
  }

  /** With the user's own options. */
  asGiven(inputs: NamedInput[], more: GreeksOptions): Promise<GreeksResult<unknown>> {
    return this.run(inputs, { ...this.audit.options, ...more });
  }

  /** As given, but on this many paths. */
  again(inputs: NamedInput[], paths: number, backend = this.audit.options.backend): Promise<GreeksResult<unknown>> {
    return this.asGiven(inputs, { paths, backend, tolerance: undefined, onProgress: undefined });
  }

  /** The Greek without the terms of any jumps, if there is one. */
  async pathwise(input: NamedInput, paths: number): Promise<Estimate | undefined> {
    const result = await this.plain([input], { paths, jumps: 'ignore' }).catch(unlessRefused);
    return result && leafAt(result.greeks, input);
  }

  /** Undefined for each input that the model refuses to have moved so. */
  async bumped(
    inputs: NamedInput[],
    paths: number,
    bumpSize: number,
    difference: (typeof DIFFERENCES)[number],
  ): Promise<(Estimate | undefined)[]> {
    const result = await this.plain(inputs, { paths, method: 'bump', bumpSize, difference }).catch(unlessRefused);
    if (result || inputs.length === 1) return inputs.map((input) => result && leafAt(result.greeks, input));
    const half = inputs.length >> 1;
    return [
      ...(await this.bumped(inputs.slice(0, half), paths, bumpSize, difference)),
      ...(await this.bumped(inputs.slice(half), paths, bumpSize, difference)),
    ];
  }
}

function unlessRefused(error: unknown): undefined {
  if (!(error instanceof RunError)) throw error;
}
