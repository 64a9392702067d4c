// Values whose type is known only at run time. Code that uses one is lowered for each sort that it can be.
import { ts } from 'ts-morph';
import type { Atom } from '../../runtime/ir/ir.js';
import type { Context } from './context.js';
import { either } from './slots.js';
import { TYPED_ARRAYS } from './typed-arrays.js';
import { never, type Value } from './values.js';

const ARRAYS = ['array', ...Object.keys(TYPED_ARRAYS)];
const SORTS = ['number', 'boolean', 'string', 'key', 'known', 'record', 'date', 'object', 'map', 'set', ...ARRAYS];

export const codeOf = (sort: string): number => SORTS.indexOf(sort);

/** Runs `use` on the value as the sort that it has. A sort that `use` refuses fails only the paths that have it. */
export function byCase(context: Context, value: Value, node: ts.Node, use: (value: Value) => Value): Value {
  if (value.kind !== 'union') return use(value);
  const { b, m, refusals } = context;
  const cases = [...value.cases].filter(([, each]) => each.kind !== 'never');
  const refused: (typeof refusals)[] = [];
  const lower = (each: Value): Value => {
    const first = refusals.length;
    const result = context.apart(node, each.kind === 'compound' ? each.region.kind : each.kind, () => use(each));
    if (refusals.length === first) return result;
    b.check(false, refusals[first].message.replaceAll('{', '{{'));
    refused.push(refusals.splice(first));
    return never;
  };
  const from = (i: number): Value => {
    const [sort, each] = cases[i];
    if (i === cases.length - 1) return lower(each);
    return either(
      context,
      node,
      m.eq(value.tag, codeOf(sort)),
      () => lower(each),
      () => from(i + 1),
    );
  };
  const result = cases.length ? from(0) : never;
  if (refused.length === cases.length) refusals.push(...refused.flat());
  return result;
}

/** `byCase`, for a number or a boolean. `blank` stands for one that was refused. */
export function atomByCase(
  context: Context,
  value: Value,
  node: ts.Node,
  blank: number | boolean,
  use: (value: Value) => Atom,
): Atom {
  const { b } = context;
  const result = b.cell(blank);
  byCase(context, value, node, (each) => (b.set(result, use(each)), never));
  return b.get(result);
}

function sortsOf(checker: ts.TypeChecker, type: ts.Type): string[] {
  const { TypeFlags } = ts;
  if (type.isUnion()) return type.types.flatMap((each) => sortsOf(checker, each));
  if (type.isIntersection())
    return SORTS.filter(
      (sort) =>
        type.types.some((each) => !(each.flags & TypeFlags.TypeParameter) && sortsOf(checker, each).includes(sort)) ||
        type.types.every((each) => each.flags & TypeFlags.TypeParameter),
    );
  if (type.flags & (TypeFlags.Undefined | TypeFlags.Null | TypeFlags.Void)) return [];
  if (type.flags & TypeFlags.NumberLike) return ['number', 'object'];
  if (type.flags & TypeFlags.BooleanLike) return ['boolean', 'object'];
  if (type.flags & TypeFlags.StringLike) return ['string', 'key', 'object'];
  if (!(type.flags & TypeFlags.Object)) return SORTS;
  if (checker.isArrayType(type) || checker.isTupleType(type)) return [...ARRAYS, 'object'];
  if (type.getCallSignatures().length) return ['known', 'object'];
  if (type.symbol?.name === 'Date') return ['date', 'object'];
  const names = type.getProperties().map(({ name }) => name);
  const suitsText = names.every((name) => name in String.prototype || name.startsWith('__@'));
  return suitsText ? SORTS : SORTS.slice(codeOf('known'));
}

/** The value without the sorts that its type at this place rules out, as after `typeof x === 'number'`. */
export function narrowed(context: Context, value: Value, node: ts.Node): Value {
  const union = value.kind === 'maybe' ? value.value : value;
  if (union.kind !== 'union') return value;
  const { b, m, checker } = context;
  const allowed = sortsOf(checker, checker.getTypeAtLocation(node));
  const cases = [...union.cases].filter(([sort]) => allowed.includes(sort));
  if (cases.length === union.cases.size || cases.length === 0) return value;
  const isAbsent = value.kind === 'maybe' && m.le(value.presence, 0);
  const fits = cases.reduce<Atom>((any, [sort]) => m.or(any, m.eq(union.tag, codeOf(sort))), isAbsent);
  b.check(fits, 'this value is of another type than TypeScript takes it for; test it with typeof');
  const kept = cases.length === 1 ? cases[0][1] : { ...union, cases: new Map(cases) };
  return value.kind === 'maybe' ? { ...value, value: kept } : kept;
}
