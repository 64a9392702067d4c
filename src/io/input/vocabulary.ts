// What the text of a cell can be, for one model.
import type { Schema } from '../../../runtime/model/model.js';
import { childrenOf } from '../../../runtime/model/params.js';
import { readDate } from '../../core/units.js';
import { fold } from './given.js';
import { isNumber, readTenor } from './numbers.js';
import { findPlace, matches, namesakes, nestingOf, type Nesting } from './places.js';
import { readBoolean } from './values.js';

/** The words that head a column which is not itself a parameter. */
const HEADINGS = {
  name: /^((param(eter|ètre|etro)?s?|input|field|variable|setting)_?(name)?|names?|key|nom|nome|nombre|naam|parámetro)$/,
  value: /^(param(eter)?_?)?(values?|val|wert|valeur|valore?|waarde)$/,
  index: /^(#|i|idx|index|no\.?|row)$/,
  label: /^(tenor|bucket|pillar|period|label|date|(trade|deal)?_?id)$/,
  note: /^(notes?|comments?|descriptions?|remarks?|source|units?)$/,
};

export type Heading = keyof typeof HEADINGS;

export function headingOf(text: string): Heading | undefined {
  const word = fold(text);
  return (Object.keys(HEADINGS) as Heading[]).find((heading) => HEADINGS[heading].test(word));
}

function choicesOf(schema: Schema): string[] {
  return schema.kind === 'string' ? (schema.allowed ?? []) : childrenOf(schema).flatMap(choicesOf);
}

const isLiteral = (text: string): boolean =>
  isNumber(text) || (/\d/.test(text) && readTenor(text) !== undefined) || /^[[{]|^(null|true|false)$/i.test(text);

export class Vocabulary {
  private readonly choices: string[];
  private readonly shapes = new Map<string, Nesting | undefined>();

  constructor(readonly schema: Schema) {
    this.choices = choicesOf(schema);
  }

  /** The shape of the parameter that `text` names, if it names one. */
  named(text: string): Nesting | undefined {
    if (isNumber(text)) return undefined;
    if (!this.shapes.has(text)) {
      const place = findPlace(this.schema, text);
      this.shapes.set(text, place && nestingOf(place));
    }
    return this.shapes.get(text);
  }

  /** A column's heading in full: `strike` stands for `swaptions.strike` if no other field has that name. */
  spelledOut(text: string): string {
    const [only, ...more] = this.named(text) ? [] : namesakes(this.schema, text);
    return only !== undefined && more.length === 0 && this.named(only)?.table ? only : text;
  }

  /** Whether `text` looks like the value of some parameter. */
  isValue(text: string): boolean {
    return isLiteral(text) || matches(text, this.choices).length > 0;
  }

  /** Whether `text` looks like a value of `leaf`. */
  fits(leaf: Schema, text: string): boolean {
    if (leaf.kind === 'boolean') return readBoolean(text) !== undefined;
    if (leaf.kind === 'string' && leaf.allowed) return matches(text, leaf.allowed).length > 0;
    return leaf.kind === 'string' || leaf.kind === 'unread' || isLiteral(text) || readDate(text) !== undefined;
  }

  /** Whether `text` is a name and a value in one cell, as in `spot=100`: a mistake, and never a title. */
  isRunTogether(text: string): boolean {
    const [, name, mark, value] = /^([^\s=:;,|]+)([\s=:;,|]+)([^\s;,|]+)/.exec(text) ?? [];
    return name !== undefined && this.isValue(value) && (/[=;|\t]/.test(mark) || this.named(name) !== undefined);
  }
}
