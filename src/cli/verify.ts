// `pathwise verify`
import type { Command } from 'commander';
import { formatWarning } from '../io/output/table.js';
import { describeVerification } from '../verify/describe.js';
import { verify } from '../verify/index.js';
import { controlsNamed } from './controls.js';
import { exerciseFlags, exerciseOptions } from './exercise.js';
import {
  addFlags,
  MODEL_HELP,
  greeksFlags,
  modelFlags,
  ofFlag,
  runFlags,
  samplingFlags,
  singleLevelFlags,
} from './flags.js';
import { openTarget, type TargetFlags } from './target.js';
import { watched } from './terminal.js';

interface Flags extends TargetFlags {
  json?: boolean;
  control?: string[];
}

async function run(given: string, { params, set, json, control, ...flags }: Flags): Promise<void> {
  const target = await openTarget(given, { params, set });
  for (const warning of target.notes?.warnings ?? []) console.error(formatWarning(warning));
  const controls = control && { controls: await controlsNamed(control, given, target) };
  const options = await exerciseOptions({ ...flags, ...controls });
  const { result } = await watched((watch) => verify(target.model, target.params, { ...options, ...watch }));
  console.log(json ? JSON.stringify(result, null, 2) : describeVerification(result));
  if (!result.ok) process.exitCode = 1;
}

export function addVerifyCommand(program: Command): void {
  const command = program
    .command('verify')
    .description('check the Greeks against the unchanged function and a bumped price; exit 1 if one is wrong')
    .argument('<model>', MODEL_HELP);
  addFlags(command, 'Input:', modelFlags());
  addFlags(command, 'Output:', [command.createOption('--json', 'print the result as JSON, and nothing else')]);
  addFlags(command, 'Run:', runFlags());
  addFlags(command, 'Fewer paths:', [...samplingFlags(), ...singleLevelFlags()]);
  addFlags(command, 'Greeks:', greeksFlags());
  addFlags(command, 'Many outputs:', [ofFlag()]);
  addFlags(command, 'Early exercise:', exerciseFlags());
  command.addHelpText('after', '\nExample:\n  pathwise verify barrier.ts --jumps ignore').action(run);
}
