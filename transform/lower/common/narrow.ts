// Holds in 32-bit integers what is proved to fit, and makes every conversion a statement of its own.
import {
  COUNT_LIMIT,
  isName,
  type Atom,
  type Name,
  type Program,
  type Statement,
  type StatementOf,
} from '../../../runtime/ir/ir.js';
import { Kinds } from '../../../runtime/ir/kinds.js';
import { primitives, type Primitive } from '../../../runtime/ir/primitives.js';
import { isInt32, Ranges } from '../../analysis/ranges.js';
import { removeDeadCode } from '../../core/dead-code.js';
import { Rewriter } from '../../core/rewriter.js';
import { SharingBuilder } from '../../core/sharing-builder.js';
import type { Bounds } from '../../staging/specialise.js';

/**
 * Indexes, lengths and loop bounds are integers; so are the arguments that a primitive's signature marks `i`.
 * Both sides of a comparison or a select are of one kind. A literal takes the kind that its place needs.
 */
export interface TypedProgram {
  program: Program;
  /** The cells and input buffers that hold integers. */
  ints: Set<Name>;
}

const INTEGER_FORMS: Partial<Record<Primitive, Primitive>> = { add: 'iadd', sub: 'isub', mul: 'imul' };
/** Below this, sums, products and quotients of whole doubles lose nothing. */
const EXACT = 2 ** 52;

class Narrower extends Rewriter {
  /** New names that hold integers. */
  readonly ints = new Set<Atom>();
  readonly intStates = new Set<Name>();
  private readonly definitions = new Map<Atom, StatementOf<'op'>>();
  private readonly frames = new Map<Name, Atom[]>();

  constructor(
    program: Program,
    private readonly ranges: Ranges,
    private readonly kinds: Kinds,
  ) {
    super(new SharingBuilder(program.buffers));
    for (const [buffer, role] of Object.entries(program.buffers)) {
      if (role === 'input' && isInt32(ranges.of(buffer))) this.intStates.add(buffer);
    }
  }

  private isInt(old: Atom): boolean {
    const atom = this.atom(old);
    return isName(atom) ? this.ints.has(atom) : isInt32(this.ranges.of(atom));
  }

  private isExact(old: Atom): boolean {
    const { low, high, whole } = this.ranges.of(old);
    return whole && -low < EXACT && high < EXACT;
  }

  private real(old: Atom): Atom {
    return this.ints.has(this.atom(old)) ? this.b.m.toReal(this.atom(old)) : this.atom(old);
  }

  /** Of a value that is known to be a 32-bit integer on the paths that use it. */
  private int(old: Atom): Atom {
    return this.isInt(old) ? this.atom(old) : this.integer('exactInt', [this.atom(old)]);
  }

  /** JavaScript's conversion, which keeps the low 32 bits. */
  private wrapped(old: Atom): Atom {
    if (this.isInt(old) || isInt32(this.ranges.of(old))) return this.int(old);
    const definition = this.definitions.get(old);
    const form = definition && INTEGER_FORMS[definition.op];
    if (!form || ![old, ...definition.args].every((atom) => this.isExact(atom)))
      return this.integer('toInt', [this.atom(old)]);
    return this.integer(
      form,
      definition.args.map((arg) => this.wrapped(arg)),
    );
  }

  private integer(op: Primitive, args: Atom[]): Atom {
    const result = this.b.op(op, args);
    if (isName(result)) this.ints.add(result);
    return result;
  }

  private operation({ op, args, to }: StatementOf<'op'>): Atom {
    const { b } = this;
    const { m } = b;
    const { signature } = primitives[op];
    const operands = op === 'select' ? args.slice(1) : args;
    const allInts = operands.every((arg) => this.isInt(arg)) && operands.some((arg) => isName(this.atom(arg)));
    const [x, y, z] = args.map((arg) => this.atom(arg));
    if (op === 'toInt') return this.wrapped(args[0]);
    if (signature[0] === 'i') {
      const ints = args.map((arg) => this.wrapped(arg));
      if (op === 'unsigned' && isInt32(this.ranges.of(to))) return ints[0];
      return signature.endsWith('i') ? this.integer(op, ints) : b.op(op, ints);
    }
    if (op === 'inBounds') {
      const [index, length] = allInts ? [x, y] : args.map((arg) => this.real(arg));
      const range = this.ranges.of(args[0]);
      const inside = m.and(range.low >= 0 || m.le(0, index), m.lt(index, length));
      return range.whole ? inside : m.and(inside, m.eq(m.floor(index), index));
    }
    if (allInts && signature === 'nnb') return b.op(op, [x, y]);
    if (allInts && isInt32(this.ranges.of(to))) {
      if (op in INTEGER_FORMS) return this.integer(INTEGER_FORMS[op]!, [x, y]);
      if (op === 'neg') return this.integer('isub', [0, x]);
      if (op === 'select') return this.integer(op, [x, y, z]);
      if (op === 'min' || op === 'max')
        return this.integer('select', [m.lt(x, y), ...(op === 'min' ? [x, y] : [y, x])]);
    }
    const reals = args.map((arg) => this.real(arg));
    if (op === 'rem' && [to, ...args].every((atom) => this.isExact(atom))) {
      return m.sub(reals[0], m.mul(m.trunc(m.div(reals[0], reals[1])), reals[1]));
    }
    return b.op(op, reals, this.label(to));
  }

  /** A count that may be NaN, negative or huge, as the end of a loop. */
  private bound(old: Atom): Atom {
    if (isInt32(this.ranges.of(old)) || this.isInt(old)) return this.int(old);
    const { m } = this.b;
    const end = this.atom(old);
    return this.integer('exactInt', [m.select(m.lt(-COUNT_LIMIT, end), m.min(m.ceil(end), COUNT_LIMIT), -COUNT_LIMIT)]);
  }

  protected override statement(s: Statement, args: Atom[]): void {
    const { names, ints, intStates } = this;
    switch (s.kind) {
      case 'op':
        this.definitions.set(s.to, s);
        return void names.set(s.to, this.operation(s));
      case 'cell':
      case 'set': {
        const isInt = this.kinds.of(s.cell) !== 'bool' && isInt32(this.ranges.of(s.cell));
        super.statement(s, [isInt ? this.int(s.args[0]) : this.real(s.args[0])]);
        return void (isInt && intStates.add(this.name(s.cell)));
      }
      case 'get':
      case 'load':
        super.statement(
          s,
          s.args.map((arg) => this.int(arg)),
        );
        return void (intStates.has(s.kind === 'get' ? this.name(s.cell) : s.buffer) && ints.add(this.atom(s.to)));
      case 'store':
        return super.statement(s, [this.int(s.args[0]), this.real(s.args[1])]);
      case 'reserve':
        return super.statement(s, [this.bound(s.args[0])]);
      case 'check':
        return super.statement(s, args.slice(0, 1));
      case 'place':
        super.statement(s, args);
        return void ints.add(this.atom(s.to));
      case 'loop': {
        const pass = (index: Name): void => {
          names.set(s.index, index);
          ints.add(index);
          this.block(s.body);
        };
        const options = { label: this.label(s.index), while: s.while && this.name(s.while), reverse: s.reverse };
        return this.b.loop(this.bound(s.args[0]), this.bound(s.args[1]), pass, options);
      }
      case 'push':
        this.frames.set(s.frame, args);
        return super.statement(s, args);
      case 'pop':
        super.statement(s, args);
        return s.values.forEach((value, i) => ints.has(this.frames.get(s.frame)![i]) && ints.add(this.atom(value)));
      default:
        super.statement(s, args);
    }
  }
}

export function narrow(program: Program, bounds: Bounds): TypedProgram {
  const narrower = new Narrower(program, new Ranges(program, bounds), new Kinds(program));
  return { program: removeDeadCode(narrower.run(program)), ints: narrower.intStates };
}
