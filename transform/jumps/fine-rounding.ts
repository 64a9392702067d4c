// A rounding far finer than the noise, as of a coupon to cents, makes thousands of tiny jumps, and turns every later
// boundary into a zigzag that is slow to sample. Its mean slope is 1, and the path is differentiated with that instead.
import { walk, type Atom, type Name, type Program } from '../../runtime/ir/ir.js';
import { cached } from '../../runtime/support/cache.js';
import { derivativeFlow } from '../analysis/activity.js';
import { Varying } from '../analysis/varying.js';
import { replacing } from '../core/rewriter.js';
import { mapOperations, truncates, type Operation } from './decisions.js';

export const isRounding = ({ op }: Operation): boolean =>
  op === 'round' || op === 'floor' || op === 'ceil' || op === 'trunc';

/** The roundings of random numbers, less those whose result may be used as a whole number, such as an index. */
export function roundingsOfAmounts(program: Program): Name[] {
  const [roundings, wholes]: [Operation[], Atom[]] = [[], []];
  walk(program.body, (s) => {
    if (s.kind === 'op' && isRounding(s)) roundings.push(s);
    if (s.kind === 'load' || s.kind === 'store' || s.kind === 'reserve') wholes.push(s.args[0]);
    if (s.kind === 'loop' || (s.kind === 'op' && (truncates(s.op) || ['eq', 'ne', 'rem'].includes(s.op))))
      wholes.push(...s.args);
  });
  const counted = roundings.length > 0 ? derivativeFlow(program).upstream(wholes) : new Set();
  const amounts = roundings.filter(({ to }) => !counted.has(to));
  const varying = amounts.length > 0 ? new Varying(program) : undefined;
  return amounts.filter(({ args }) => varying!.has(args[0])).map(({ to }) => to);
}

/** Output: for each rounding, the sum of its arguments and their count. */
export const ROUNDED: Name = 'rounded%jumps';

export const summingRounded = (program: Program, roundings: Name[]): Program =>
  replacing({ ...program, buffers: { ...program.buffers, [ROUNDED]: 'output' } }, (s, [argument], b) => {
    const position = s.kind === 'op' ? roundings.indexOf(s.to) : -1;
    if (position >= 0) [argument, 1].forEach((amount, i) => b.addAt(ROUNDED, 2 * position + i, amount));
    return undefined;
  });

/** The same values, with a slope of 1 through these roundings. */
export const withUnitSlopes = (program: Program, roundings: Name[]): Program =>
  replacing(program, (s, args, b) =>
    s.kind === 'op' && roundings.includes(s.to) ? b.op('customDerivative', [b.op(s.op, args), args[0], 1]) : undefined,
  );

function removeRoundings(program: Program): Program {
  const [rounded, sloped] = [new Map<Atom, Atom>(), new Set<Operation>()];
  walk(program.body, (s) => {
    if (s.kind === 'op' && isRounding(s)) rounded.set(s.to, s.args[0]);
    if (s.kind === 'op' && s.op === 'customDerivative' && rounded.get(s.args[0]) === s.args[1]) sloped.add(s);
  });
  if (sloped.size === 0) return program;
  return mapOperations(program, (s) => (sloped.has(s) ? { ...s, op: 'add', args: [s.args[1], 0] } : s));
}

/** The program that is searched for jumps: the roundings that were given a slope are gone, and every name is as it was. */
export const unrounded = (program: Program): Program => cached(removeRoundings, program);
