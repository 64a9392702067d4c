// From a kernel to the form that a single-precision device takes.
import { LARGEST_EXACT, SIGNALS, TOO_COARSE, type DeviceProgram } from '../../../runtime/backends/gpu/contract.js';
import {
  COUNT_LIMIT,
  isName,
  walk,
  type Atom,
  type Name,
  type Program,
  type Statement,
} from '../../../runtime/ir/ir.js';
import { RunError } from '../../../runtime/support/errors.js';
import { Kinds } from '../../../runtime/ir/kinds.js';
import { CDF_TAIL } from '../../../runtime/math/coefficients.js';
import { rational } from '../../../runtime/math/polynomial.js';
import { plain, type Primitive } from '../../../runtime/ir/primitives.js';
import { isInt32, mostOf, Ranges } from '../../analysis/ranges.js';
import { Builder } from '../../core/builder.js';
import { removeDeadCode } from '../../core/dead-code.js';
import { replacing, Rewriter } from '../../core/rewriter.js';
import { simplify } from '../../core/simplify.js';
import { expand, LIBRARY, MACHINE, UNFUSED, type Expansions } from '../common/expand.js';
import type { Kernel } from '../../kernel/kernel.js';
import { narrow, type TypedProgram } from '../common/narrow.js';
import { foldRanges, type Bounds } from '../../staging/specialise.js';

const SMALLEST_NORMAL = 2 ** -126;
/** From here on the tail of the normal distribution is zero in single precision, and from here 1 less it is 1 in double. */
const [NO_TAIL, CERTAIN] = [15, 8.3];
/** A larger angle is not known to a hundredth of a radian. */
const LARGEST_ANGLE = 2 ** 16;

/** In place of the forms that split a double's bits. */
const SINGLE: Expansions = {
  normPdf: (m, x) => m.mul(plain.normPdf(0), m.exp(m.mul(m.mul(x, x), -0.5))),
  normCdf: (m, x) => {
    const distance = m.min(m.abs(x), NO_TAIL);
    const tail = m.mul(rational<Atom, Atom>(m, distance, CDF_TAIL), m.exp(m.mul(m.mul(distance, distance), -0.5)));
    // A uniform draw stays below 1.
    return m.select(m.lt(x, 0), tail, m.sub(1, m.select(m.le(CERTAIN, x), 0, m.max(tail, 1 / LARGEST_EXACT))));
  },
  fround: (_m, x) => x,
};

/**
 * A draw starts from q = (word + 1/2) / 2^32. Its tails need 1/2 - |q| and 1/4 - q^2, which would cancel, so they are
 * worked out from the word itself.
 */
function keepTails(program: Program): Program {
  return replacing(program, (s, [first, second], b) => {
    if (s.kind !== 'op' || s.op !== 'sub' || (first !== 0.5 && first !== 0.25)) return undefined;
    const { m } = b;
    const operand = (atom: Atom | undefined, op: Primitive, other?: Atom): Atom | undefined => {
      const made = b.definitions.get(atom as Name);
      if (made?.kind !== 'op' || made.op !== op) return undefined;
      return made.args.at(-1) === (other ?? made.args[0]) ? made.args[0] : undefined;
    };
    const offset = operand(second, first === 0.5 ? 'abs' : 'mul');
    const word = operand(operand(offset, 'add', 2 ** -33), 'mul', 2 ** -32);
    const made = b.definitions.get(word as Name);
    if (word === undefined || made?.kind !== 'op' || made.op !== 'bitXor') return undefined;
    const fromEnd = m.bitXor(m.bitXor(word, m.shr(word, 31)), 2 ** 31 - 1);
    const mass = m.add(m.mul(fromEnd, 2 ** -32), 2 ** -33);
    return first === 0.5 ? mass : m.mul(mass, m.sub(1, mass));
  });
}

function checkSize(b: Builder, x: Atom, limit: number, allowed: number): void {
  const size = b.m.abs(x);
  b.check(b.m.or(b.m.not(b.m.le(limit, size)), b.m.eq(size, allowed)), TOO_COARSE);
}

/** A choice between two literals is a real, unless it is written like this. */
const LARGE_CHOICE: Expansions = {
  select: (m, condition, ...arms) => {
    const [a, b] = arms as number[];
    const isLarge = (a | 0) === a && (b | 0) === b && Math.max(Math.abs(a), Math.abs(b)) >= LARGEST_EXACT;
    return isLarge ? m.iadd(m.imul(m.select(condition, 1, 0), (a - b) | 0), b) : undefined;
  },
};

/** Refuses the operations whose result would be made of digits that single precision has dropped. */
function guardDigits(program: Program, bounds: Bounds): Program {
  const ranges = new Ranges(program, bounds);
  const limits: Partial<Record<Primitive, number>> = {
    rem: LARGEST_EXACT,
    sin: LARGEST_ANGLE,
    cos: LARGEST_ANGLE,
    tan: LARGEST_ANGLE,
  };
  const isTiny = (x: Atom): x is number => typeof x === 'number' && x !== 0 && Math.abs(x) < SMALLEST_NORMAL;
  const isHuge = (x: Atom): boolean => Number.isFinite(x) && !Number.isFinite(Math.fround(x as number));
  return replacing(program, (s, args, b) => {
    if (s.kind !== 'op') return undefined;
    const [{ low, high }, limit] = [ranges.of(s.args[0]), limits[s.op]];
    if (limit && Math.max(-low, high) >= limit) checkSize(b, args[0], limit, Infinity);
    const lost = args.find((x) => isTiny(x) || isHuge(x));
    if (lost === undefined) return undefined;
    if (['mul', 'div', 'pow'].includes(s.op)) {
      const message = `backend 'gpu' computes in single precision, which has no ${lost}; rescale the model, or use backend 'wasm'`;
      throw new RunError(message, program.sites[s.at ?? -1]);
    }
    // A threshold that is too small must still tell zero from the rest.
    const raised = args.map((x) => (isTiny(x) ? Math.sign(x) * SMALLEST_NORMAL : x));
    return s.op === 'lt' || s.op === 'le' ? b.op(s.op, raised) : undefined;
  });
}

/** Converts what is stored in arrays of integers, and refuses conversions of reals that have lost digits. */
class Integers extends Rewriter {
  constructor(private readonly typed: TypedProgram) {
    super(new Builder(typed.program.buffers));
  }

  private converted(op: 'toInt' | 'exactInt', x: Atom): Atom {
    const made = this.b.definitions.get(x as Name);
    const wasInt = made?.kind === 'op' && (made.op === 'toReal' || made.op === 'unsigned');
    if (isName(x) && !wasInt) checkSize(this.b, x, LARGEST_EXACT, op === 'toInt' ? Infinity : COUNT_LIMIT);
    return this.b.op(op, [x]);
  }

  protected override statement(s: Statement, args: Atom[]): void {
    if (s.kind === 'op' && (s.op === 'toInt' || s.op === 'exactInt'))
      this.names.set(s.to, this.converted(s.op, args[0]));
    else if (s.kind === 'store' && this.typed.ints.has(s.buffer))
      super.statement(s, [args[0], this.converted('exactInt', args[1])]);
    else super.statement(s, args);
  }
}

/** As `narrow`, but local arrays of integers are held as such too: a real has room for only 24 bits. */
function narrowAll(program: Program, bounds: Bounds, ranges: Ranges): TypedProgram {
  const { buffers } = program;
  const whole = Object.keys(buffers).filter((name) => buffers[name] === 'local' && isInt32(ranges.of(name)));
  const each = <T>(value: (name: Name) => T): Record<Name, T> => Object.fromEntries(whole.map((n) => [n, value(n)]));
  const typed = narrow(
    { ...program, buffers: { ...buffers, ...each(() => 'input' as const) } },
    { ...bounds, ...each((name) => ranges.of(name)) },
  );
  const integers = new Integers(typed);
  return {
    program: removeDeadCode({ ...integers.run(typed.program), buffers }),
    ints: new Set([...typed.ints].map((name) => integers.name(name))),
  };
}

/** The body for one path: the loop from `from` to `to`, which is the last of the kernel, makes one pass. */
function onePath(program: Program): Program {
  const places = new Map(program.body.flatMap((s) => (s.kind === 'place' ? [[s.to as Atom, s.of]] : [])));
  const body = program.body.flatMap((s): Statement[] =>
    s.kind === 'loop' && places.get(s.args[1]) === 'to'
      ? [{ kind: 'place', to: s.index, of: 'from', args: [] }, ...s.body]
      : [s],
  );
  return { ...program, body };
}

export function forDevice({ program, bounds }: Kernel): DeviceProgram {
  const spelled = [SINGLE, LIBRARY, MACHINE, UNFUSED].reduce(
    (partly, expansions) => expand(partly, expansions),
    keepTails(foldRanges(onePath(program), bounds)),
  );
  const real = guardDigits(expand(simplify(spelled, { eager: true }), LARGE_CHOICE), bounds);
  const ranges = new Ranges(real, bounds);
  const { program: typed, ints } = narrowAll(real, bounds, ranges);
  const lengths: Record<Name, number> = {};
  walk(real.body, (s) => {
    if (s.kind === 'reserve') lengths[s.buffer] = Math.max(lengths[s.buffer] ?? 0, ranges.of(s.args[0]).high);
  });
  const signals: Name[] = Object.values(SIGNALS);
  return {
    program: {
      ...typed,
      buffers: Object.fromEntries(Object.entries(typed.buffers).filter(([n]) => !signals.includes(n))),
    },
    kinds: new Kinds(typed, ints),
    lengths,
    tape: mostOf(real.body, ranges, (s) => (s.kind === 'push' ? s.args.length : 0)),
    operations: mostOf(real.body, ranges, (s) => Number(s.kind === 'op')),
  };
}
