// The instructions for each primitive, on scalars and on vectors.
import { isName, type Atom, type StatementOf } from '../../ir/ir.js';
import type { Kind } from '../../ir/kinds.js';
import type { Primitive } from '../../ir/primitives.js';
import { operandKinds } from '../contract/contract.js';
import { call, i32, joined, OP, shuffle, type Bytes } from './encoding.js';
import type { Registers } from './registers.js';

type Table = Partial<Record<Primitive, Bytes>>;

const { i32: int, f64: real, f64x2, i32x4, v128 } = OP;

// prettier-ignore
const SCALAR: Table = {
  ...real, looseMul: real.mul, iadd: int.add, isub: int.sub, imul: int.mul, bitAnd: int.and, bitOr: int.or, bitXor: int.xor, shl: int.shl,
  shr: int.shr, shrU: int.shrU, clz32: int.clz, and: int.and, or: int.or, not: int.eqz, toReal: real.fromI32,
  unsigned: real.fromU32, exactInt: int.fromF64, any: [], highest: [],
};

// prettier-ignore
const VECTOR: Table = {
  ...f64x2, looseMul: f64x2.mul, iadd: i32x4.add, isub: i32x4.sub, imul: i32x4.mul, bitAnd: v128.and, bitOr: v128.or, bitXor: v128.xor,
  and: v128.and, or: v128.or, not: v128.not,
};

const words = (value: number): Int32Array => new Int32Array(Float64Array.of(value).buffer);

function scalarOperation(r: Registers, op: Primitive, kinds: Kind[], args: Bytes[]): Bytes {
  if (op === 'select') return joined([args[1], args[2], args[0], OP.select]);
  const own = kinds[0] === 'int' && ['lt', 'le', 'eq', 'ne'].includes(op) ? int[op as 'lt'] : SCALAR[op];
  const hosted = (): Bytes => [...call(r.importIndex(op, args.length)), ...(op === 'toInt' ? int.fromF64 : [])];
  return joined([...args, own ?? hosted()]);
}

function toReals(r: Registers, atom: Atom): Bytes[] {
  if (!isName(atom)) return r.vectors(atom, 'real');
  return r.vectors(atom, 'int').flatMap((four) => [
    [...four, ...f64x2.fromI32],
    [...four, ...four, ...shuffle(2, 3, 2, 3), ...f64x2.fromI32],
  ]);
}

/** The low halves of pairs of 64-bit lanes, as vectors of four. */
const lowWords = (twos: Bytes[]): Bytes[] =>
  twos.flatMap((_, i) => (i % 2 ? [] : [[...twos[i], ...twos[i + 1], ...shuffle(0, 2, 4, 6)]]));

function vectorOperation(r: Registers, { op, args, to }: StatementOf<'op'>, kinds: Kind[]): Bytes[] {
  const operands = (): Bytes[][] => args.map((arg, i) => r.vectors(arg, kinds[i]));
  const each = (columns: Bytes[][], ...code: Bytes[]): Bytes[] =>
    columns[0].map((_, i) => joined([...columns.map((column) => column[i]), ...code]));
  const [a, b] = args;
  switch (op) {
    case 'select': {
      const [mask, whenTrue, whenFalse] = operands();
      const lanes = kinds[1] === 'int' ? lowWords(mask) : mask;
      if (Object.is(args[2], 0)) return each([whenTrue, lanes], v128.and);
      return Object.is(b, 0)
        ? each([whenFalse, lanes], v128.andNot)
        : each([whenTrue, whenFalse, lanes], v128.bitselect);
    }
    case 'lt':
    case 'le':
    case 'eq':
    case 'ne':
      return each(kinds[0] === 'int' ? args.map((arg) => toReals(r, arg)) : operands(), f64x2[op]);
    case 'min':
    case 'max': {
      // The quick form keeps a NaN in its first operand only.
      const ordered = isName(a) ? operands() : operands().reverse();
      return each(
        ordered,
        args.some((arg) => typeof arg === 'number' && !Number.isNaN(arg)) ? f64x2[`p${op}`] : f64x2[op],
      );
    }
    case 'toReal':
      return toReals(r, a);
    case 'exactInt':
      return lowWords(each(operands(), r.constant(words(1.5 * 2 ** 52)), f64x2.add));
    case 'powerOfTwo':
      return each(operands(), i32(52), OP.i64x2.shl);
    case 'exponentOf':
      return each(
        operands(),
        i32(52),
        OP.i64x2.shrU,
        r.constant(words(2 ** 52)),
        v128.or,
        r.constant(words(2 ** 52 + 1023)),
        f64x2.sub,
      );
    case 'mantissaOf':
      return each(operands(), r.constant([-1, 0xfffff]), v128.and, r.constant(words(1)), v128.or);
    case 'shl':
    case 'shr':
    case 'shrU':
      if (!r.vector.isVarying(b)) return each([r.vectors(a, 'int')], r.scalar(b, 'int'), i32x4[op]);
  }
  if (VECTOR[op]) return each(operands(), VECTOR[op]);
  const laneOf = (lane: number): Bytes[] => args.map((arg, i) => r.lane(arg, kinds[i] as 'real', lane));
  return r.byLane(r.vector.kinds.of(to) as 'real', (lane) => scalarOperation(r, op, kinds, laneOf(lane)));
}

function acrossLanes(r: Registers, op: Primitive, atom: Atom): Bytes {
  if (op === 'any')
    return [...r.vectors(atom, 'bool').reduce((all, next) => [...all, ...next, ...v128.or]), ...v128.anyTrue];
  let highest = r.hold('i32', r.lane(atom, 'int', 0));
  for (let lane = 1; lane < r.plan.lanes; lane++) {
    const next = r.hold('i32', r.lane(atom, 'int', lane));
    highest = r.hold('i32', next, highest, highest, next, int.lt, OP.select);
  }
  return highest;
}

/** The code for each local of the result. */
export function operation(r: Registers, s: StatementOf<'op'>): Bytes[] {
  const kinds = operandKinds(r.vector.kinds, s);
  if (r.vector.isVarying(s.to)) return vectorOperation(r, s, kinds);
  if (r.vector.isVarying(s.args[0])) return [acrossLanes(r, s.op, s.args[0])];
  return [
    scalarOperation(
      r,
      s.op,
      kinds,
      s.args.map((arg, i) => r.scalar(arg, kinds[i])),
    ),
  ];
}
