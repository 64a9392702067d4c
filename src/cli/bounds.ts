// The `bounds` command.
import type { Command } from 'commander';
import { bounds, DEFAULT_BOUNDS_PATHS } from '../api/bounds.js';
import { estimatingCommand } from './estimate.js';
import { exerciseFlags } from './exercise.js';
import { addFlags, numberFlag, runFlags, samplingFlags, singleLevelFlags } from './flags.js';

export function addBoundsCommand(program: Command): void {
  const command = estimatingCommand(
    program,
    'bounds',
    'a lower and an upper bound on a price with early exercise',
    ({ model, params }, options) => bounds(model, params, options),
  );
  addFlags(command, 'Run:', runFlags(`paths on which the rule is valued (default: ${DEFAULT_BOUNDS_PATHS})`));
  addFlags(command, 'Fewer paths:', [...samplingFlags(), ...singleLevelFlags()]);
  addFlags(command, 'Early exercise:', [
    ...exerciseFlags(),
    numberFlag('--outer-paths <count>', 'paths on which the gap between the bounds is estimated'),
    numberFlag('--mini-paths <count>', 'paths that branch off each of those at each date'),
  ]);
  command.addHelpText('after', '\nExample:\n  pathwise bounds bermudan-put.ts --set dates=12');
}
