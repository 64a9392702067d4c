// What each method of estimating a gradient is given.
import type { Input } from '../../runtime/model/params.js';
import type { GreeksOptions } from '../core/options.js';
import type { Integrand } from '../job/integrand.js';
import type { Sampling } from '../job/sampling.js';
import type { Estimator } from '../run/simulate.js';

export interface Task {
  integrand: Integrand;
  inputs: readonly Input[];
  sampling: Sampling;
  options: GreeksOptions;
  estimator: Estimator;
  /** Where the gradient starts in a sample. */
  at: number;
}
