// Traces a NaN or an Infinity in a path's result, or in its derivative, back to the operation that made it.
import { RunError } from '../../support/errors.js';
import { interpret } from './interpret.js';
import type { Name, Program, Site, StatementOf } from '../../ir/ir.js';
import type { Columns } from '../../model/model.js';
import { plain, primitives } from '../../ir/primitives.js';

interface Origin {
  statement: StatementOf<'op'>;
  args: (number | boolean)[];
  result: number;
}

/** A number, its derivative along all inputs at once, and where each stopped being finite. */
interface Traced {
  value: number;
  slope: number;
  valueOrigin?: Origin;
  slopeOrigin?: Origin;
}

const SYMBOLS: Record<string, string> = { add: '+', sub: '-', mul: '*', scale: '*', div: '/', rem: '%', pow: '**' };

function spell({ statement: { op }, args }: Origin): string {
  return op in SYMBOLS ? args.join(` ${SYMBOLS[op]} `) : `${op}(${args.join(', ')})`;
}

const lift = (x: Traced | number | boolean): Traced => (typeof x === 'object' ? x : { value: x as number, slope: 0 });

function apply(statement: StatementOf<'op'>, given: (Traced | number | boolean)[]): Traced | boolean {
  const operands = given.map(lift);
  const args = operands.map(({ value }) => value);
  const { value: compute, rules = [] } = primitives[statement.op];
  if (statement.op === 'select') return given[args[0] ? 1 : 2] as Traced;
  const value = compute(...(args as never[]));
  if (typeof value === 'boolean') return value;
  const terms = operands.map(({ slope }, i) =>
    slope === 0 ? 0 : (rules[i]?.(plain as never, slope, value, ...(args as [number, number, number])) ?? 0),
  );
  const slope = terms.reduce((a, b) => a + b, 0);
  const here = { statement, args, result: value };
  const traced: Traced = { value, slope };
  // An infinity can be harmless for a while; the first NaN is the better clue.
  const inherited = operands.find((x) => x.valueOrigin && Number.isNaN(x.value)) ?? operands.find((x) => x.valueOrigin);
  if (!Number.isFinite(value)) traced.valueOrigin = inherited?.valueOrigin ?? here;
  if (!Number.isFinite(slope))
    traced.slopeOrigin = operands.find((x, i) => !Number.isFinite(terms[i]) && x.slopeOrigin)?.slopeOrigin ?? here;
  return traced;
}

export interface Suspect {
  /** With standard draws. */
  program: Program;
  columns: Columns;
  /** The columns that are differentiated by. */
  active: readonly Name[];
  site: Site;
}

export function explainNonFinite(
  { program, columns, active, site }: Suspect,
  normal: () => number,
  path?: number,
): RunError {
  const input = (buffer: Name, index: number): Traced => ({
    value: columns[buffer][index],
    slope: active.includes(buffer) ? 1 : 0,
  });
  const { value, valueOrigin, slopeOrigin } = lift(
    interpret<Traced>(program, { apply, plain: (x) => lift(x).value, input, normal }),
  );
  const origin = valueOrigin ?? slopeOrigin;
  const place = program.sites[origin?.statement.at ?? -1] ?? site;
  if (!Number.isFinite(value)) {
    const cause = valueOrigin ? `, because ${spell(valueOrigin)} is ${valueOrigin.result} here` : '';
    return new RunError(`the payoff is ${value}${cause}; guard that operation, or change the inputs`, place, path);
  }
  const message = slopeOrigin
    ? `the derivative of ${spell(slopeOrigin)} is not finite here`
    : 'a sum or a derivative overflows';
  return new RunError(`${message}; move the input off that point, or leave it out of 'wrt'`, place, path);
}
