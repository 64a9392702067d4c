// From `--control model,mean` to the option `controls`.
import { InputError } from '../../runtime/support/errors.js';
import { findReady } from '../../runtime/formats/ready.js';
import type { Control } from '../core/options.js';
import { findModel, type Target } from './target.js';

/** `given` is the run's own `file#export`. */
export async function controlsNamed(flags: string[], given: string, { exports }: Target): Promise<Control[]> {
  const file = given.replace(/#[^#/]*$/, '');
  // A file that was opened for one export has only that one compiled.
  const find = async (name: string): Promise<Control['model']> =>
    findReady(exports[name]) ? (exports[name] as Control['model']) : (await findModel(`${file}#${name}`)).model;
  const controls: Control[] = [];
  for (const flag of flags) {
    const names = flag.split(',').map((name) => name.trim());
    if (names.length !== 2 || names.includes(''))
      throw new InputError(`--control ${flag}: name two exports, as in --control geometric,geometricMean`);
    controls.push({ model: await find(names[0]), mean: await find(names[1]) });
  }
  return controls;
}
