// The options of early exercise, as flags.
import { InvalidArgumentError, Option } from 'commander';
import { InputError } from '../../runtime/support/errors.js';
import { FIT_METHODS, PARTIES } from '../core/exercise-options.js';
import { readText } from '../io/input/text.js';
import { choiceFlag, namesFlag, numberFlag } from './flags.js';

function parseBasis(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw new InvalidArgumentError('Write the powers of each term, such as [[0,1],[0,2]].');
  }
}

export const exerciseFlags = (): Option[] => [
  choiceFlag('--exercise-method <name>', 'how the rule is fitted; the first is the default', FIT_METHODS),
  numberFlag('--exercise-paths <count>', 'paths to fit the rule on'),
  numberFlag('--exercise-degree <degree>', "the degree of the rule's polynomial"),
  new Option('--exercise-basis <terms>', 'or its terms, as powers of the value and the state').argParser(parseBasis),
  choiceFlag('--exercise-party <name>', 'whether exercise is meant to raise the payoff or to lower it', PARTIES),
  namesFlag('--exercise-objective <names>', 'for a model of many outputs: those that add up to its value'),
  new Option('--exercise-rule <file>', "use the rule in an earlier run's --json output, with no fit"),
];

/** The file has a whole result, or its rule alone. */
async function readRule(file: string): Promise<unknown> {
  const text = await readText(file);
  try {
    const given = JSON.parse(text) as { rule?: unknown } | null;
    return given?.rule ?? given;
  } catch {
    throw new InputError(`--exercise-rule ${file}: this is not JSON; save the output of a run with --json`);
  }
}

/** Turns this file's flags into options, and leaves the others. */
export async function exerciseOptions(flags: object): Promise<object> {
  const options: Record<string, unknown> = {};
  const exercise: Record<string, unknown> = {};
  for (const [flag, value] of Object.entries(flags)) {
    const setting = /^exercise(.+)/.exec(flag)?.[1].toLowerCase();
    if (!setting) options[flag] = value;
    else exercise[setting] = setting === 'rule' ? await readRule(value) : value;
  }
  return Object.keys(exercise).length > 0 ? { ...options, exercise } : options;
}
