// Spells out the primitives that back ends do not have, in terms of those that they do.
import type { Atom, Program } from '../../../runtime/ir/ir.js';
import { exponential, logarithm } from '../../../runtime/math/elementary.js';
import { normalCdf, normalPdf, normalQuantile } from '../../../runtime/math/normal.js';
import type { BranchingOps } from '../../../runtime/math/ops.js';
import type { Primitive } from '../../../runtime/ir/primitives.js';
import { Varying } from '../../analysis/varying.js';
import { replacing } from '../../core/rewriter.js';

export type Expansions = Partial<Record<Primitive, (m: BranchingOps<Atom>, ...args: Atom[]) => Atom | undefined>>;

/** What neither JavaScript nor a machine has. */
export const LIBRARY: Expansions = {
  normCdf: normalCdf,
  normPdf: normalPdf,
  normInv: normalQuantile,
  stop: (_m, x) => x,
  opaque: (_m, x) => x,
  customDerivative: (_m, x) => x,
  scale: (m, a, b) => m.select(m.or(m.eq(a, 0), m.eq(b, 0)), 0, m.mul(a, b)),
};

/** For a back end that has no fused multiply-add. */
export const UNFUSED: Expansions = { looseMul: (m, a, b) => m.mul(a, b) };

/** Where JavaScript's function differs from a machine's, or has a faster form with the same result. */
export const MACHINE: Expansions = {
  round: (m, x) => m.select(m.lt(x, m.sub(m.ceil(x), 0.5)), m.sub(m.ceil(x), 1), m.ceil(x)),
  sign: (m, x) => m.select(m.lt(0, x), 1, m.select(m.lt(x, 0), -1, x)),
  div: (m, a, b) =>
    typeof b === 'number' &&
    Number.isInteger(Math.log2(Math.abs(b))) &&
    2 ** Math.log2(Math.abs(b)) === Math.abs(b) &&
    Number.isFinite(1 / b)
      ? m.mul(a, 1 / b)
      : undefined,
  pow: (m, a, b) => (b === 0.5 ? m.sqrt(a) : b === -1 ? m.div(1, a) : undefined),
};

const LARGEST_MULTIPLIED_POWER = 8;

function integerPower(m: BranchingOps<Atom>, x: Atom, n: number): Atom {
  if (n < 0) return m.div(1, integerPower(m, x, -n));
  if (n === 1) return x;
  const half = integerPower(m, m.mul(x, x), n >> 1);
  return n % 2 ? m.mul(half, x) : half;
}

/** A whole power keeps to the library, whose result is exact where it can be: it may be used as a count. */
function vectorPower(m: BranchingOps<Atom>, x: Atom, y: Atom): Atom {
  if (Number.isInteger(y) && Math.abs(y as number) <= LARGEST_MULTIPLIED_POWER) return integerPower(m, x, y as number);
  const power = m.mul(y, m.log(x));
  const isOrdinary = m.and(m.lt(m.abs(power), 16), m.ne(m.floor(y), y));
  return m.unless(m.exp(power), m.not(isOrdinary), () => m.pow(x, y));
}

/** For vectors of doubles. Values that all lanes share use the host's scalar functions. */
export const VECTOR_POWER: Expansions = { pow: vectorPower };
export const VECTOR: Expansions = { exp: exponential, log: logarithm };

export function expand(
  program: Program,
  expansions: Expansions,
  where: 'everywhere' | 'varying' = 'everywhere',
): Program {
  const varying = where === 'varying' ? new Varying(program) : undefined;
  return replacing(program, (s, args, b) =>
    s.kind === 'op' && (varying?.has(s.to) ?? true) ? expansions[s.op]?.(b.m, ...args) : undefined,
  );
}
