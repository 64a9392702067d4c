// Turns one written value into the number, boolean or string that the schema asks for.
import type { Schema } from '../../../runtime/model/model.js';
import { formatPath, showValue, type Path } from '../../../runtime/support/names.js';
import { flattenParams } from '../../../runtime/model/params.js';
import { formatInUnit, readDate, unitNamed, type Unit } from '../../core/units.js';
import { fold, refuse, shorten, tidy, type Given } from './given.js';
import { isAmount, readNumber, readTenor } from './numbers.js';
import { label, matches } from './places.js';

// Spreadsheets save booleans in their own language.
const TRUE = ['true', 'yes', 'y', 'on', '1', 'wahr', 'vrai', 'verdadero', 'vero', 'waar'];
const FALSE = ['false', 'no', 'n', 'off', '0', 'falsch', 'faux', 'falso', 'onwaar'];

/** A day, or a time with its zone: these mean the same on every machine. */
const ISO_DATE = /^\d{4}-\d\d-\d\d(T[\d:.]+(Z|[+-]\d\d:\d\d))?$/;

export function readBoolean(text: string): boolean | undefined {
  const word = fold(text);
  return TRUE.includes(word) || (FALSE.includes(word) ? false : undefined);
}

export function plainValue(given: Given): unknown {
  if (given.kind === 'list') return given.items.map(plainValue);
  if (given.kind === 'record')
    return Object.fromEntries(given.fields.map(({ name, value }) => [name, plainValue(value)]));
  return given.kind === 'text' ? given.text : given.value;
}

/** `6M` is half a year or six million, as the field's unit says. Nothing, if the text is neither a time nor an amount. */
function readTime(text: string, given: Given, path: Path, unit?: Unit): number | undefined {
  const years = /\d|^o/i.test(text) ? readTenor(text) : undefined;
  if (years === undefined && !isAmount(text)) return undefined;
  if (years !== undefined && unit?.perYear)
    return unit.perYear === 1 ? years : Number((years * unit.perYear).toPrecision(12));
  if (isAmount(text) && (unit ? unit.kind === 'amount' : years === undefined)) return undefined;
  if (unit) refuse(given, `${label(path)} is in ${unit.name}, so it cannot be "${text}"`);
  const readings = isAmount(text)
    ? `may be months or millions; write a plain number or ${text.replace(/m$/i, 'MM')}, or tag the field '@unit years' or '@unit amount'`
    : `is a time, but the model does not say in which unit; write a number, or tag the field '@unit years', '@unit months' or '@unit days'`;
  return refuse(given, `${label(path)}: "${text}" ${readings}`);
}

function convert(schema: Schema, given: Given, path: Path, unit?: Unit): unknown {
  if (schema.kind === 'union') {
    const value = plainValue(given);
    const readings =
      given.kind === 'text' && !given.quoted
        ? schema.cases.filter(({ kind }) => kind === 'number' || kind === 'boolean')
        : [];
    const date = schema.cases.every(({ kind }) => kind !== 'string')
      ? schema.cases.filter(({ kind }) => kind === 'date')
      : [];
    return (
      [...date, ...readings].map((each) => convert(each, given, path, unit)).find((each) => each !== value) ?? value
    );
  }
  if (schema.kind === 'date')
    return given.kind === 'text' && ISO_DATE.test(given.text) ? new Date(given.text) : plainValue(given);
  if (given.kind === 'literal' && given.value !== null && schema.kind !== 'number') {
    return convert(schema, { kind: 'text', text: String(given.value), where: given.where }, path);
  }
  if (given.kind !== 'text') return plainValue(given);
  if (schema.kind === 'string') {
    const found = matches(given.text, schema.allowed ?? []);
    return found.length === 1 ? found[0] : given.text;
  }
  if (schema.kind === 'boolean') return readBoolean(given.text) ?? given.text;
  const text = tidy(given.text);
  if (unit?.kind === 'date' && !/^\d{1,6}(\.\d+)?$/.test(text))
    return (
      readDate(text) ?? refuse(given, `${label(path)} is a date; write it like 2025-01-15, not "${shorten(text)}"`)
    );
  // An axis with no unit is taken to be in years, unless its type or its name hints at another unit.
  const isInYears =
    given.isTenor &&
    schema.kind === 'number' &&
    schema.role === 'real' &&
    !/month|week|day|period/i.test(formatPath(path));
  const time = readTime(text, given, path, unit ?? (isInYears ? unitNamed('years') : undefined));
  if (time !== undefined) return time;
  const numbers = readNumber(text, given.notation);
  if (numbers.length > 1) {
    const padded = text.replace(/[.,]\d+/, '$&0');
    const cure = `write ${padded} for the first or ${text.replace(/[.,]/, '')} for the second`;
    refuse(given, `${label(path)} is ambiguous: "${text}" may be ${numbers.join(' or ')}; ${cure}`);
  }
  return numbers[0] ?? given.text;
}

export const isBlank = (given: Given): boolean => given.kind === 'text' && !given.quoted && given.text === '';

export function refuseValue(given: Given, path: Path, expected: string): never {
  if (isBlank(given)) refuse(given, `${label(path)} has no value`);
  refuse(given, `${label(path)} must be ${expected}, not ${showValue(plainValue(given))}`);
}

export function readValue(schema: Schema, given: Given, path: Path, unit?: Unit): unknown {
  if (isBlank(given) && (schema.kind !== 'string' || schema.allowed)) refuseValue(given, path, 'given');
  const value = convert(schema, given, path, unit);
  if (schema.kind === 'number' && schema.role !== 'int' && !schema.allowed && Number.isFinite(value)) return value;
  // The check that every run makes, made here so that its message can name the cell.
  const name = formatPath(path) || 'params';
  try {
    flattenParams({ schema: { kind: 'record', fields: [[name, schema]] }, strings: [] }, { [name]: value });
  } catch (error) {
    refuse(given, (error as Error).message);
  }
  return value;
}

/** A rate or a spread this high is possible, but is more often a quote in percent that lacks its sign. */
const HIGH_RATE = 0.2;

/** Why a value that was written with no unit may be misread. A run itself warns of those that are larger still. */
export function doubtAbout(value: unknown, given: Given, path: Path, unit?: Unit): string | undefined {
  if (unit?.kind !== 'bp' || given.kind !== 'text' || typeof value !== 'number' || /%|bp/i.test(given.text)) return;
  if (Math.abs(value) < HIGH_RATE || Math.abs(value) >= unit.implausible) return;
  const read = formatInUnit(value, unit);
  return `${given.where}: ${label(path)} is ${value}, which means ${read}; write ${value}% or ${read} to say which`;
}
