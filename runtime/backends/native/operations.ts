// The C for each primitive, on scalars and on vectors. Nothing but serial numbers and literals reaches the text.
import { isName, type Atom, type Name, type StatementOf } from '../../ir/ir.js';
import type { Kind } from '../../ir/kinds.js';
import type { Primitive } from '../../ir/primitives.js';
import { operandKinds, type VectorProgram } from '../contract/contract.js';

const SCALAR_TYPES = { real: 'double', int: 'int32_t', bool: 'int' };
const VECTOR_TYPES = { real: 'reals', int: 'ints', bool: 'masks' };

// prettier-ignore
const INFIX: Partial<Record<Primitive, string>> = {
  add: '+', sub: '-', mul: '*', looseMul: '*', div: '/', iadd: '+', isub: '-', imul: '*', bitAnd: '&', bitOr: '|', bitXor: '^',
  and: '&', or: '|', lt: '<', le: '<=', eq: '==', ne: '!=',
};

// prettier-ignore
const SCALAR_CALLS: Partial<Record<Primitive, string>> = {
  abs: 'fabs', rem: 'fmod', min: 'js_min', max: 'js_max', pow: 'js_pow', toInt: 'js_toInt', exactInt: 'js_exactInt',
  clz32: 'js_clz32', neg: '-', not: '!', toReal: '(double)', unsigned: '(double)(uint32_t)', fround: '(double)(float)',
  any: '', highest: '',
};

const VECTOR_CALLS = ['sqrt', 'floor', 'ceil', 'trunc', 'abs', 'min', 'max', 'powerOfTwo', 'exponentOf', 'mantissaOf'];

function literal(value: number | boolean, kind: Kind): string {
  if (kind !== 'real') return `(int32_t)${Number(value) | 0}`;
  if (!Number.isFinite(value)) return `(double)${String(value).toUpperCase()}`;
  return Object.is(value, -0) ? '(-0.0)' : `(${(value as number).toExponential()})`;
}

/** Spells a kernel's values. A varying one is a few vectors, which are all in flight at once. */
export class Values {
  /** The operands of each product that may be fused. The compiler drops one that nothing else reads. */
  readonly factors = new Map<Atom, string[][]>();
  private readonly serials = new Map<Name, number>();

  constructor(
    readonly vector: VectorProgram,
    readonly lanes: number,
    private readonly width: number,
  ) {}

  private lanesPerVector(kind: Kind): number {
    return kind === 'int' ? Math.min(2 * this.width, this.lanes) : this.width;
  }

  /** Whether a real is one vector, so that an integer fills only half of one. */
  get isSingle(): boolean {
    return this.lanes === this.width;
  }

  typeOf(name: Atom): string {
    return (this.vector.isVarying(name) ? VECTOR_TYPES : SCALAR_TYPES)[this.vector.kinds.of(name)];
  }

  /** The variables that hold a value or cell. */
  home(name: Name): string[] {
    if (!this.serials.has(name)) this.serials.set(name, this.serials.size);
    const stem = `v${this.serials.get(name)}`;
    if (!this.vector.isVarying(name)) return [stem];
    return Array.from(
      { length: this.lanes / this.lanesPerVector(this.vector.kinds.of(name)) },
      (_, i) => `${stem}_${i}`,
    );
  }

  scalar(atom: Atom, kind: Kind): string {
    return isName(atom) ? this.home(atom)[0] : literal(atom, kind);
  }

  vectors(atom: Atom, kind: Kind): string[] {
    if (this.vector.isVarying(atom)) return this.home(atom as Name);
    return Array<string>(this.lanes / this.lanesPerVector(kind)).fill(`spread_${kind}(${this.scalar(atom, kind)})`);
  }

  /** An atom in the form of the cell, buffer or value that it goes to. */
  as(target: Atom, atom: Atom): string[] {
    const kind = this.vector.kinds.of(target);
    return this.vector.isVarying(target) ? this.vectors(atom, kind) : [this.scalar(atom, kind)];
  }

  lane(atom: Atom, kind: Kind, lane: number): string {
    const width = this.lanesPerVector(kind);
    return this.vector.isVarying(atom)
      ? `${this.home(atom as Name)[Math.floor(lane / width)]}[${lane % width}]`
      : this.scalar(atom, kind);
  }

  byLane(kind: Kind, value: (lane: number) => string): string[] {
    const width = this.lanesPerVector(kind);
    const vector = (first: number): string => Array.from({ length: width }, (_, i) => value(first + i)).join(', ');
    return Array.from({ length: this.lanes / width }, (_, i) => `(${VECTOR_TYPES[kind]}){${vector(i * width)}}`);
  }
}

function scalarOperation(op: Primitive, [a, b, c]: string[]): string {
  if (op in INFIX) return `${a} ${INFIX[op]} ${b}`;
  if (op === 'select') return `${a} ? ${b} : ${c}`;
  if (op === 'shl' || op === 'shrU') return `(int32_t)((uint32_t)${a} ${op === 'shl' ? '<<' : '>>'} (${b} & 31))`;
  if (op === 'shr') return `${a} >> (${b} & 31)`;
  return `${SCALAR_CALLS[op] ?? op}(${b === undefined ? a : `${a}, ${b}`})`;
}

const toReals = (v: Values, atom: Atom): string[] =>
  isName(atom)
    ? v
        .vectors(atom, 'int')
        .flatMap((ints) =>
          v.isSingle ? [`__builtin_convertvector(${ints}, reals)`] : [`low_reals(${ints})`, `high_reals(${ints})`],
        )
    : v.vectors(atom, 'real');

const lowWords = (masks: string[]): string[] =>
  masks.length === 1
    ? [`__builtin_convertvector(${masks[0]}, ints)`]
    : masks.flatMap((_, i) => (i % 2 ? [] : [`low_words(${masks[i]}, ${masks[i + 1]})`]));

function vectorOperation(v: Values, { op, args, to }: StatementOf<'op'>, kinds: Kind[]): string[] {
  const operands = args.map((arg, i) => v.vectors(arg, kinds[i]));
  const each = (make: (...parts: string[]) => string, columns = operands): string[] =>
    columns[0].map((_, i) => make(...columns.map((column) => column[i])));
  const constant = args.findIndex((arg) => typeof arg === 'number' && !Number.isNaN(arg));
  if (op === 'select' && kinds[1] === 'real') {
    if (Object.is(args[2], 0)) return each((m, a) => `(reals)(${m} & (masks)${a})`);
    return each((m, a, b) => (Object.is(args[1], 0) ? `(reals)(~${m} & (masks)${b})` : `choose(${m}, ${a}, ${b})`));
  }
  if (op === 'select')
    return each(
      (m, a, b) => `(${m} & ${a}) | (~${m} & ${b})`,
      [kinds[1] === 'int' ? lowWords(operands[0]) : operands[0], ...operands.slice(1)],
    );
  if (v.vector.kinds.of(to) === 'bool' && kinds[0] !== 'bool') {
    return each(
      (a, b) => `mask((masks)(${a} ${INFIX[op]} ${b}))`,
      kinds[0] === 'int' ? args.map((arg) => toReals(v, arg)) : operands,
    );
  }
  const fused = op === 'add' || op === 'sub' ? args.findIndex((arg) => v.factors.has(arg)) : -1;
  if (fused >= 0) {
    const [productSign, otherSign] = op === 'add' ? ['', ''] : fused === 0 ? ['', '-'] : ['-', ''];
    return each(
      (a, b, c) => `v_mulAdd(${productSign}${a}, ${b}, ${otherSign}${c})`,
      [...v.factors.get(args[fused])!, operands[1 - fused]],
    );
  }
  if (op === 'looseMul') v.factors.set(to, operands);
  if (op in INFIX) return each((a, b) => `${a} ${INFIX[op]} ${b}`);
  if (op === 'neg' || op === 'not') return each((a) => `${op === 'neg' ? '-' : '~'}${a}`);
  if (op === 'shl' || op === 'shr' || op === 'shrU') {
    const counts = v.vector.isVarying(args[1]) ? operands[1] : operands[1].map(() => v.scalar(args[1], 'int'));
    const type = op === 'shr' ? 'ints' : 'words';
    const count = (text: string): string =>
      v.vector.isVarying(args[1]) ? `(${type})(${text} & 31)` : `(${text} & 31)`;
    return each((a, b) => `(ints)((${type})${a} ${op === 'shl' ? '<<' : '>>'} ${count(b)})`, [operands[0], counts]);
  }
  if (op === 'toReal') return toReals(v, args[0]);
  if (op === 'exactInt') return lowWords(each((a) => `(masks)(${a} + 0x1.8p52)`));
  if ((op === 'min' || op === 'max') && constant >= 0)
    return each((a, b) => `quick_${op}(${a}, ${b})`, constant ? operands : operands.toReversed());
  if (VECTOR_CALLS.includes(op)) return each((...parts) => `v_${op}(${parts.join(', ')})`);
  return v.byLane(v.vector.kinds.of(to), (lane) =>
    scalarOperation(
      op,
      args.map((arg, i) => v.lane(arg, kinds[i], lane)),
    ),
  );
}

/** The C for each variable of the result. */
export function operation(v: Values, s: StatementOf<'op'>): string[] {
  const kinds = operandKinds(v.vector.kinds, s);
  const [first] = s.args;
  if (v.vector.isVarying(s.to)) return vectorOperation(v, s, kinds);
  if (!v.vector.isVarying(first))
    return [
      scalarOperation(
        s.op,
        s.args.map((arg, i) => v.scalar(arg, kinds[i])),
      ),
    ];
  if (s.op === 'any') return [`any(${v.vectors(first, 'bool').join(' | ')})`];
  const lanes = Array.from({ length: v.lanes }, (_, lane) => v.lane(first, 'int', lane));
  return [`highest((int32_t[]){${lanes.join(', ')}}, ${v.lanes})`];
}
