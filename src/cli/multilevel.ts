// The `multilevel` command.
import { Option, type Command } from 'commander';
import { multilevel } from '../multilevel/multilevel.js';
import { DEFAULT_COARSEST, DEFAULT_FINEST, type MultilevelOptions } from '../multilevel/options.js';
import { estimatingCommand } from './estimate.js';
import { exerciseFlags } from './exercise.js';
import { addFlags, greeksFlags, numberFlag, runFlags, samplingFlags } from './flags.js';

const levelFlags = (): Option[] => [
  numberFlag('--tolerance <error>', 'the root-mean-square error of the price to aim for').makeOptionMandatory(),
  new Option('--steps <name>', 'the input that counts the time steps').default('steps'),
  numberFlag('--coarsest <steps>', `the steps of the first level (default: ${DEFAULT_COARSEST})`),
  numberFlag('--finest <steps>', `the cap on the steps (default: ${DEFAULT_FINEST})`),
  new Option('--coarse <name>', 'the boolean input of a model that couples its own levels'),
  new Option('--twins', 'average each fine path with its antithetic twin (default: where a pilot shows that to pay)'),
  new Option('--no-twins', 'never do so'),
];

export function addMultilevelCommand(program: Command): void {
  const command = estimatingCommand(
    program,
    'multilevel',
    'the price and Greeks in the limit of many time steps, to a given error',
    ({ model, params }, options) => multilevel(model, params, options as MultilevelOptions),
  );
  addFlags(command, 'Levels:', levelFlags());
  addFlags(command, 'Run:', runFlags('the cap on the paths of any level (default: 2^27)'));
  addFlags(command, 'Fewer paths:', samplingFlags());
  addFlags(command, 'Greeks:', greeksFlags());
  addFlags(command, 'Early exercise:', exerciseFlags());
  command.addHelpText('after', '\nExample:\n  pathwise multilevel euler-call.ts --steps steps --tolerance 0.02');
}
