// The options of a run, as flags.
import { InvalidArgumentError, Option, type Command } from 'commander';
import {
  BACKENDS,
  CONSTRUCTIONS,
  DEFAULT_PATHS,
  DEFAULT_SEED,
  DIFFERENCES,
  JUMPS,
  METHODS,
  SAMPLERS,
} from '../core/options.js';

/** `1e6`, `1_000_000` or `2^20`. */
export function parseNumber(text: string): number {
  const power = /^(\d+)(?:\^|\*\*)(\d+)$/.exec(text.trim());
  const value = power ? Number(power[1]) ** Number(power[2]) : text.trim() ? Number(text.replaceAll('_', '')) : NaN;
  if (Number.isNaN(value)) throw new InvalidArgumentError('Write a number, such as 1000000, 1e6 or 2^20.');
  return value;
}

export const numberFlag = (flag: string, help: string): Option => new Option(flag, help).argParser(parseNumber);
export const choiceFlag = (flag: string, help: string, choices: readonly string[]): Option =>
  new Option(flag, help).choices(choices);
export const repeatedFlag = (flag: string, help: string): Option =>
  new Option(flag, help).argParser((text, earlier: string[] = []) => [...earlier, text]);
export const namesFlag = (flag: string, help: string): Option =>
  new Option(flag, help).argParser((text, earlier: string[] = []) => [
    ...earlier,
    ...text.split(',').map((name) => name.trim()),
  ]);

export function addFlags(command: Command, heading: string, flags: Option[]): Command {
  return flags.reduce((all, flag) => all.addOption(flag.helpGroup(heading)), command);
}

export const MODEL_HELP = 'model.ts, model.ts#export, or a name from `pathwise models`';

export const modelFlags = (): Option[] => [
  repeatedFlag('--params <file>', "JSON, CSV or .xlsx, merged in order over the file's exported params"),
  repeatedFlag('--set <name=value>', 'change one parameter, such as vol=0.3 or vols[3]=25%'),
];

export const runFlags = (paths = `number of paths (default: ${DEFAULT_PATHS})`): Option[] => [
  numberFlag('--paths <count>', paths),
  numberFlag('--seed <number>', `seed of the draws (default: ${DEFAULT_SEED})`),
  numberFlag('--threads <count>', 'threads; never changes a result (default: all cores)'),
  choiceFlag('--backend <name>', 'what runs the paths; the first is the default', BACKENDS),
];

export const samplingFlags = (): Option[] => [
  choiceFlag('--sampler <name>', 'pseudo-random, the default, or quasi-random', SAMPLERS),
  choiceFlag('--construction <name>', 'how a path is built from a quasi-random point', CONSTRUCTIONS),
  numberFlag('--factors <count>', 'draws per time step (default: 1)'),
  new Option('--antithetic', 'make every second path the mirror image of the one before'),
  new Option('--importance', 'shift the draws towards the paths that pay'),
  repeatedFlag('--control <model,mean>', "two exports of the model's file: a control variate, and its mean"),
];

/** Those that multilevel has no use for, or means otherwise. */
export const singleLevelFlags = (): Option[] => [
  new Option('--moment-match', 'give each draw exactly the right mean and variance'),
  numberFlag('--tolerance <error>', "run until the price's standard error is below this; --paths is then the cap"),
];

export const ofFlag = (): Option =>
  namesFlag('--of <names>', 'for a model of many outputs: those to take, such as total,trades[3] (default: all)');

export const quantilesFlag = (): Option =>
  new Option('--quantiles <levels>', 'also give these quantiles of every output, such as 0.05,0.95').argParser(
    (text, earlier: number[] = []) => [...earlier, ...text.split(',').map(parseNumber)],
  );

export const greeksFlags = (): Option[] => [
  namesFlag('--wrt <names>', 'the inputs to differentiate by, such as spot,vols[3] (default: all)'),
  namesFlag('--second <names>', 'inputs that each get a row of the Hessian'),
  choiceFlag('--method <name>', 'how to differentiate; the first is the default', METHODS),
  choiceFlag('--jumps <mode>', "whether to add the terms of the payoff's jumps; the first is the default", JUMPS),
  numberFlag(
    '--jump-window <sds>',
    'effort on jumps: as many as there are paths this near one (default: from a pilot run)',
  ),
  choiceFlag('--difference <kind>', 'for --method bump; the first is the default', DIFFERENCES),
  numberFlag('--bump-size <share>', 'for --method bump: the step, relative to the input'),
  new Option('--no-audit', 'do not compare the Greeks with bumps, nor replace those that fail'),
];

export const outputFlags = (): Option[] => [
  new Option('--json', 'print the result as JSON, and nothing else').conflicts('csv'),
  new Option('--csv', 'print the result as CSV, and nothing else'),
  new Option('--report <file>', 'also write a page of charts, as HTML'),
];
