// The options of early exercise, and the rule that a run fits and returns.
import { must, oneOf, wholeNumber, type Check } from './checks.js';

export const FIT_METHODS = ['longstaff-schwartz', 'tsitsiklis-van-roy'] as const;
export const PARTIES = ['holder', 'issuer'] as const;
export type Party = (typeof PARTIES)[number];
const HIGHEST_POWER = 12;

/** The numbers with `above < x <= upTo`. An end that is left out is infinite. */
export interface RuleRange {
  above?: number;
  upTo?: number;
}

/**
 * Where the value is in its range, and the state `within` its own, exercise if the value is above a polynomial. Its
 * variables are the value and then the state, each clamped to `[low, high]`, less `centre`, over `scale`.
 */
export interface RulePiece extends RuleRange {
  /** A range for each entry of the state. Left out where the piece covers every state. */
  within?: RuleRange[];
  /** How many paths it was fitted on. */
  paths: number;
  variables: { low: number; high: number; centre: number; scale: number }[];
  /** One for each of the call's terms. */
  coefficients: number[];
  /** Changes to the coefficients, each the size of their sampling error. They give the rule's share of a Greek's error. */
  errors?: number[][];
}

export interface RuleDate {
  /** The pass of each loop around the call, from 0, outermost first. */
  passes: number[];
  /** How many of the fitting paths got there. */
  paths: number;
  /** There is no exercise outside these. */
  pieces: RulePiece[];
}

/** One call of `holder.exercises` in the model. */
export interface RuleCall {
  line: number;
  party: Party;
  /** How many entries the state has. */
  state: number;
  /** The powers of the value and of each entry of the state, in each term. */
  terms: number[][];
  dates: RuleDate[];
}

/** When to exercise. It is plain JSON. */
export interface ExerciseRule {
  model: string;
  method: (typeof FIT_METHODS)[number];
  paths: number;
  /** Whether a path can exercise more than once. */
  several?: boolean;
  calls: RuleCall[];
}

export interface ExerciseSettings {
  /** Default `'longstaff-schwartz'`. */
  method?: (typeof FIT_METHODS)[number];
  /** Paths to fit on. Default 131,072, or fewer with many dates or terms. */
  paths?: number;
  /** Fit one polynomial of this degree in the value and the state. By default, cubics are fitted piece by piece. */
  degree?: number;
  /** Or these terms, each as the powers of the value and then of each entry of the state. */
  basis?: number[][];
  /** Whether exercise is meant to raise what the model returns (`'holder'`) or to lower it (`'issuer'`). */
  party?: Party;
  /** For a model of many outputs: those that add up to the value that exercise decides. Default: found by trial. */
  objective?: readonly string[];
  /** The `rule` of an earlier result, to use with no fit. */
  rule?: ExerciseRule;
}

export interface ExerciseOptions {
  /** For a model that calls `holder.exercises`. */
  exercise?: ExerciseSettings;
}

export interface ExerciseExtras {
  /** For a model with early exercise: the rule that was used. */
  rule?: ExerciseRule;
}

export const isPowers = (term: unknown): boolean =>
  Array.isArray(term) && term.every((power) => !wholeNumber(0, HIGHEST_POWER)(power));
export const isRecord = (value: unknown): boolean => typeof value === 'object' && !!value && !Array.isArray(value);

export const SETTING_CHECKS: Record<keyof ExerciseSettings, Check> = {
  method: oneOf(FIT_METHODS),
  paths: wholeNumber(16, 2 ** 26),
  degree: wholeNumber(0, HIGHEST_POWER),
  basis: must(
    `an array of terms, each an array of powers from 0 to ${HIGHEST_POWER}`,
    (terms: unknown) => Array.isArray(terms) && terms.length > 0 && terms.every(isPowers),
  ),
  party: oneOf(PARTIES),
  objective: () => 'left out for a model that returns one number',
  rule: must("the 'rule' of an earlier result", isRecord),
};

export const EXERCISE_CHECKS: Record<keyof ExerciseOptions, Check> = {
  exercise: must(`a record with any of ${Object.keys(SETTING_CHECKS).join(', ')}`, isRecord),
};
