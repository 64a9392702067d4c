// The commands that run a model and print a result.
import { accessSync, constants, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import type { Command } from 'commander';
import { readyOf } from '../../runtime/formats/ready.js';
import { InputError } from '../../runtime/support/errors.js';
import { buildDigest, writeWhole } from '../../runtime/support/files.js';
import { greeks, price } from '../index.js';
import type { AnyResult } from '../io/output/contents.js';
import { formatCsv } from '../io/output/csv.js';
import { Display } from '../io/output/display.js';
import { formatResult, formatWarning } from '../io/output/table.js';
import { DISK_CACHE } from '../job/engine.js';
import { clusterFlags, clusterOptions } from './cluster.js';
import { controlsNamed } from './controls.js';
import { exerciseFlags, exerciseOptions } from './exercise.js';
import {
  addFlags,
  MODEL_HELP,
  greeksFlags,
  modelFlags,
  ofFlag,
  outputFlags,
  quantilesFlag,
  runFlags,
  samplingFlags,
  singleLevelFlags,
} from './flags.js';
import { explainFlag, ladderFlag, readScenarios, withScenarios } from './scenarios.js';
import { openTarget, type Target, type TargetFlags } from './target.js';
import { watched } from './terminal.js';

interface Flags extends TargetFlags {
  json?: boolean;
  csv?: boolean;
  report?: string;
  control?: string[];
  ladder?: string[];
  explain?: string;
}

/** Before the run, so that none is wasted. */
function checkWritable(file: string): void {
  if (statSync(file, { throwIfNoEntry: false })?.isDirectory())
    throw new InputError(`--report ${file}: that is a folder; name a file`);
  try {
    accessSync(dirname(resolve(file)), constants.W_OK);
  } catch {
    throw new InputError(`--report ${file}: its folder does not exist, or cannot be written to`);
  }
}

/** A command on one model. `estimate` gets the flags that are not about input or output, as options. */
export function estimatingCommand(
  program: Command,
  name: string,
  summary: string,
  estimate: (target: Target, options: object) => Promise<AnyResult>,
): Command {
  const command = program.command(name).description(summary).argument('<model>', MODEL_HELP);
  addFlags(command, 'Input:', modelFlags());
  addFlags(command, 'Output:', outputFlags());
  addFlags(command, 'Many machines:', clusterFlags());
  return command.action(async (given: string, { params, set, control, ladder, explain, ...flags }: Flags) => {
    const { json, csv, report, ...options } = flags;
    if (report !== undefined) checkWritable(report);
    const target = await openTarget(given, { params, set });
    // Said at once, as they may explain why the run fails.
    const notices = target.notes?.warnings ?? [];
    for (const notice of notices) console.error(formatWarning(notice));
    const scenarios = await readScenarios(target, ladder, explain);
    const controls = control && { controls: await controlsNamed(control, given, target) };
    const chosen = await clusterOptions(await exerciseOptions({ ...options, ...controls }));
    const { result, convergence } = await watched(async (watch) => {
      const all = { ...chosen, ...watch, [DISK_CACHE]: buildDigest(import.meta.url) };
      return withScenarios(await estimate(target, all), target, scenarios, all);
    });

    const display = new Display(result.provenance.params, readyOf(target.model).ir.schema, target.notes?.labels);
    const whole = { ...result, warnings: [...notices, ...result.warnings] };
    console.log(json ? JSON.stringify(whole, null, 2) : (csv ? formatCsv : formatResult)(whole, display));
    for (const warning of [...result.warnings, ...display.warnings]) console.error(formatWarning(warning));
    if (report !== undefined)
      writeWhole(report, await (await import('../io/report/report.js')).renderReport(whole, convergence, display));
  });
}

export function addEstimatingCommands(program: Command): void {
  const withGreeks = estimatingCommand(
    program,
    'greeks',
    'the price and every sensitivity, with standard errors',
    ({ model, params }, options) => greeks(model, params, options),
  );
  addFlags(withGreeks, 'Run:', runFlags());
  addFlags(withGreeks, 'Fewer paths:', [...samplingFlags(), ...singleLevelFlags()]);
  addFlags(withGreeks, 'Greeks:', greeksFlags());
  addFlags(withGreeks, 'Many outputs:', [ofFlag(), quantilesFlag()]);
  addFlags(withGreeks, 'Scenarios:', [ladderFlag(), explainFlag()]);
  addFlags(withGreeks, 'Early exercise:', exerciseFlags());
  withGreeks.addHelpText('after', '\nExample:\n  pathwise greeks asian.ts --set vol=0.3 --paths 1e6 --second spot');

  const alone = estimatingCommand(program, 'price', 'the price alone', ({ model, params }, options) =>
    price(model, params, options),
  );
  addFlags(alone, 'Run:', runFlags());
  addFlags(alone, 'Fewer paths:', [...samplingFlags(), ...singleLevelFlags()]);
  addFlags(alone, 'Many outputs:', [ofFlag(), quantilesFlag()]);
  addFlags(alone, 'Scenarios:', [ladderFlag()]);
  addFlags(alone, 'Early exercise:', exerciseFlags());
}
