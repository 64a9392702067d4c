// The options of a multilevel run.
import { InputError } from '../../runtime/support/errors.js';
import { checkOptions, must, wholeNumber, type Check } from '../core/checks.js';
import { OPTION_CHECKS, type GreeksOptions } from '../core/options.js';

export const DEFAULT_COARSEST = 1;
export const DEFAULT_FINEST = 2 ** 12;
/** Fewer corrections than two say nothing of the bias. */
export const FEWEST_LEVELS = 3;

export interface MultilevelOptions extends Omit<GreeksOptions, 'normals' | 'momentMatch'> {
  /** The name of the input that counts the time steps. Its value in the params is not used. */
  steps: string;
  /** The root-mean-square error of the price to aim for: sampling error and the time steps' bias together. */
  tolerance: number;
  /** The cap on the paths of any level. Default 2^27. */
  paths?: number;
  /** The steps of the first level; each further level doubles them. Default 1. */
  coarsest?: number;
  /** The cap on the steps. Default 4096. */
  finest?: number;
  /**
   * For a model that couples its own levels, the name of a boolean input. When that is true, the model takes the same
   * `steps` and draws as the fine path, and gives a payoff whose mean is that of half as many steps.
   */
  coarse?: string;
  /**
   * Whether each fine path is averaged with its antithetic twin, which has the two halves of each coarse step swapped.
   * By default, where a pilot run shows that to pay.
   */
  twins?: boolean;
}

const name = must('the name of an input', (text: unknown) => typeof text === 'string');
const OWN_CHECKS: Record<string, Check> = {
  steps: name,
  coarse: name,
  twins: must('true or false', (flag: unknown) => typeof flag === 'boolean'),
  coarsest: wholeNumber(1, 2 ** 20),
  finest: wholeNumber(1, 2 ** 24),
};

export type Settings = Required<Pick<MultilevelOptions, 'steps' | 'tolerance' | 'coarsest' | 'finest'>> &
  Pick<MultilevelOptions, 'coarse' | 'twins'>;

/** Checks the options, and parts those of the levels from those that each level's run takes. */
export function splitOptions(options: MultilevelOptions): [Settings, GreeksOptions] {
  checkOptions(options, { ...OPTION_CHECKS, ...OWN_CHECKS });
  const { steps, coarse, twins, coarsest = DEFAULT_COARSEST, finest, ...rest } = options;
  const { tolerance, normals, momentMatch } = rest as GreeksOptions;
  if (steps === undefined) throw new InputError("multilevel needs option 'steps', the name of the count of time steps");
  if (tolerance === undefined) throw new InputError("multilevel needs option 'tolerance', the error to aim for");
  if (normals || momentMatch) {
    const option = normals ? 'normals' : 'momentMatch';
    throw new InputError(`option '${option}' cannot go with multilevel, which chooses its numbers of paths as it runs`);
  }
  if (rest.method === 'dual' || rest.method === 'tape')
    throw new InputError(`method '${rest.method}' is too slow for multilevel's many paths; use 'adjoint' or 'tangent'`);
  if (twins && coarse !== undefined)
    throw new InputError("option 'twins' cannot go with 'coarse', as the model then couples its own levels");
  const least = coarsest * 2 ** (FEWEST_LEVELS - 1);
  if (finest !== undefined && finest < least)
    throw new InputError(`option 'finest' must be at least ${least}, to leave room for ${FEWEST_LEVELS} levels`);
  return [
    {
      steps,
      ...(coarse !== undefined && { coarse }),
      ...(twins !== undefined && { twins }),
      coarsest,
      finest: finest ?? Math.max(DEFAULT_FINEST, 4 * least),
      tolerance,
    },
    rest,
  ];
}
