// Date code that could be compiled, but is far smaller as one call of host code: a calendar class, or a function such as
// `addMonths`. Types and arguments suggest that no derivative reaches it. If one does, the model is lowered again without.
import { ts } from 'ts-morph';
import type { Context } from '../context.js';
import { unwrapped } from '../convert.js';

import { IDENTITY, OBJECT, TIME } from '../hidden.js';
import { CLASS } from '../instances.js';
import { changesArguments } from '../mutation.js';
import type { Shape } from '../shapes.js';
import { isInFunction, type FunctionNode } from '../syntax.js';
import { casesOf, type Known, type Value } from '../values.js';

const { TypeFlags } = ts;

const isMethod = ({ flags }: ts.Symbol): boolean => (flags & ts.SymbolFlags.Method) !== 0;

/** What a type is made of: `number`, `date`, `instance`, or `other` for a function or what is not known. */
function partsOf(
  checker: ts.TypeChecker,
  type: ts.Type,
  parts = new Set<string>(),
  seen = new Set<ts.Type>(),
): Set<string> {
  if (seen.has(type)) return parts;
  seen.add(type);
  const add = (types: readonly ts.Type[]): Set<string> => (
    types.forEach((each) => partsOf(checker, each, parts, seen)),
    parts
  );
  const plain = TypeFlags.StringLike | TypeFlags.BooleanLike | TypeFlags.EnumLike | TypeFlags.VoidLike | TypeFlags.Null;
  if (type.flags & (plain | TypeFlags.Never)) return parts;
  if (type.isUnionOrIntersection()) return add(type.types);
  if (type.flags & TypeFlags.NumberLike) return parts.add('number');
  if (!(type.flags & TypeFlags.Object) || type.getCallSignatures().length || seen.size > 100) return parts.add('other');
  if (type.symbol?.name === 'Date') return parts.add('date');
  if (checker.isTupleType(type) || /^(Readonly)?(Array|Set|Map|Iterable)$/.test(type.symbol?.name))
    return add(checker.getTypeArguments(type as ts.TypeReference).filter((each) => !(each.flags & TypeFlags.Any)));
  const properties = type.getProperties();
  if (type.isClass() || properties.some(isMethod)) parts.add('instance');
  const fields = properties.filter((each) => !isMethod(each)).map((each) => checker.getTypeOfSymbol(each));
  return add([...fields, ...checker.getIndexInfosOfType(type).map((info) => info.type)]);
}

function signatureParts(checker: ts.TypeChecker, signature: ts.Signature): { takes: Set<string>; gives: Set<string> } {
  const takes = new Set<string>();
  for (const each of signature.parameters) partsOf(checker, checker.getTypeOfSymbol(each), takes);
  return { takes, gives: partsOf(checker, signature.getReturnType()) };
}

/** A class that answers questions about dates, is made of no number, and never changes. */
export function isCalendar(
  { checker, facts }: Context,
  node: ts.ClassLikeDeclaration,
  ruledOut: Set<ts.Node>,
): boolean {
  const members = facts.at(`calendar ${node.getSourceFile().fileName} ${node.pos}`, () => {
    const symbol = node.name && ts.isSourceFile(node.parent) ? checker.getSymbolAtLocation(node.name) : undefined;
    const [made] = symbol ? checker.getTypeOfSymbol(symbol).getConstructSignatures() : [];
    if (!made) return undefined;
    const { takes } = signatureParts(checker, made);
    const properties = made.getReturnType().getProperties();
    const methods = properties.flatMap((each) => checker.getTypeOfSymbol(each).getCallSignatures());
    const uses = methods.map((each) => signatureParts(checker, each));
    const mayPrice = ({ takes, gives }: (typeof uses)[number]): boolean =>
      takes.has('other') ||
      gives.has('other') ||
      (gives.has('instance') && gives.has('number')) ||
      (takes.has('number') && gives.has('number'));
    const isAsked = uses.some(({ takes, gives }) => takes.has('date') && !gives.has('number'));
    const bodies = properties
      .flatMap(({ declarations = [] }) => declarations)
      .map((each) => (ts.isPropertyDeclaration(each) && each.initializer) || each)
      .filter(ts.isFunctionLike);
    const isFit = isAsked && !takes.has('number') && !takes.has('other') && !uses.some(mayPrice);
    return isFit && !bodies.some((each) => changesArguments(checker, each))
      ? [...bodies, made.declaration ?? node]
      : undefined;
  });
  return members !== undefined && !members.some((each) => ruledOut.has(each));
}

/** Whether a value, or what has this shape, is handed to host code as a few keys. */
function isSmall(value: Value | Shape, takesNumbers: boolean, depth = 0): boolean {
  const { kind } = value;
  if (kind === 'maybe' || (kind === 'union' && 'tag' in value))
    return casesOf(unwrapped(value as Value)).every((each) => isSmall(each, takesNumbers, depth));
  if (kind === 'number') return takesNumbers || ('atom' in value && typeof value.atom === 'number');
  if (kind === 'known') return depth > 0 && value.options.length === 1;
  if (kind !== 'compound') return kind === undefined || ['string', 'boolean', 'never'].includes(kind);
  const region = value.region!.find();
  if (region.fields.has(TIME) || region.fields.has(OBJECT)) return true;
  const isPlain = (name: string): boolean => name === CLASS || name === IDENTITY || !name.startsWith('[[');
  return (
    region.kind === 'record' &&
    depth < 2 &&
    [...region.fields].every(
      ([name, field]) =>
        isPlain(name) &&
        (name === CLASS || field.kind !== 'known') &&
        isSmall(field, takesNumbers || name === IDENTITY, depth + 1),
    )
  );
}

/** Whether this call makes data from dates and text alone, or makes only dates. */
export function isDateWork({ checker, facts }: Context, { source, captures }: Known, args: Value[]): boolean {
  const node = source as FunctionNode;
  const gives = facts.at(`date work ${node.getSourceFile().fileName} ${node.pos} ${node.end}`, () => {
    const signature = checker.getSignatureFromDeclaration(node);
    const isApart = !isInFunction(node.parent) && !/\bsuper\b|\.#/.test(node.getText()) && !ts.isAccessor(node);
    return signature && isApart && !changesArguments(checker, node)
      ? signatureParts(checker, signature).gives
      : undefined;
  });
  if (!gives || gives.has('other') || gives.has('instance')) return false;
  const self = captures?.names.includes('this') ? captures.scope.find('this')?.value : undefined;
  const given = [
    ...args.slice(0, node.parameters.some((each) => each.dotDotDotToken) ? undefined : node.parameters.length),
    ...(self ? [self] : []),
  ];
  return given.every((value) => isSmall(value, gives.has('date') && !gives.has('number')));
}
