// Expressions, with their effects in JavaScript's order.
import { ts } from 'ts-morph';
import type { Atom } from '../../runtime/ir/ir.js';
import { arrayOf } from './array-making.js';
import { callValue, lowerArguments } from './calls.js';
import { classValue, superValue } from './classes.js';
import type { Context } from './context.js';
import { isDefined, isPresent, misuse, present, toNumber, truthy, unwrapped } from './convert.js';
import { deepCopy, jsonCloned } from './copies.js';
import { copyFields, ENTRIES, fieldNames } from './dictionaries.js';
import { calledOn, closure, lowerThis } from './functions.js';
import { freeze, newRecord, newRegion } from './heap.js';
import { holds, isBuiltInObject, OBJECT } from './hidden.js';
import { callObject, hostOperator, joinedText, settled } from './host/members.js';
import { getterOf, readOwn } from './instances.js';
import { deleteMember, dispatch, literalKey, readMember, writeMember } from './members.js';
import { isTally, noteTally, tallyAt } from './module-state.js';
import { moduleValue } from './modules.js';
import { applyBinary, applyUnary, typeOf } from './operators.js';
import { assignPattern, placeOf } from './patterns.js';
import { either } from './slots.js';
import { bare, isAssignmentOperator, isCalled, isIncrement, isTested, isWrapper, memberName } from './syntax.js';
import { byCase, narrowed } from './unions.js';
import { boolean, never, nothing, NULL, number, type Value } from './values.js';

const { SyntaxKind } = ts;

const REFUSED: Partial<Record<ts.SyntaxKind, string>> = {
  [SyntaxKind.AwaitExpression]: 'a path cannot wait; fetch the value beforehand and pass it in the params',
  [SyntaxKind.YieldExpression]: "'yield' must be a statement of its own; pass values to a generator as its arguments",
  [SyntaxKind.BigIntLiteral]: 'BigInt cannot be compiled; use numbers, with Math.imul and bit operations',
};

export const lowerExpression = (context: Context, node: ts.Expression): Value =>
  typed(context, lowerUnsettled(context, node), node);

/** What the type at this place makes of a value. */
export const typed = (context: Context, value: Value, node: ts.Node): Value =>
  settled(context, narrowed(context, value, node), node);

function lowerUnsettled(context: Context, node: ts.Expression): Value {
  if (isWrapper(node)) return lowerExpression(context, node.expression);
  if (ts.isIdentifier(node)) return lowerIdentifier(context, node);
  if (node.kind === SyntaxKind.ThisKeyword) return lowerThis(context, node);
  if (node.kind === SyntaxKind.SuperKeyword) return superValue(context, node);
  if (ts.isNumericLiteral(node)) return number(Number(node.text));
  if (ts.isStringLiteralLike(node)) return context.string(node.text);
  if (node.kind === SyntaxKind.TrueKeyword) return boolean(true);
  if (node.kind === SyntaxKind.FalseKeyword) return boolean(false);
  if (node.kind === SyntaxKind.NullKeyword) return { ...nothing, presence: NULL };
  if (ts.isBinaryExpression(node)) return lowerBinary(context, node);
  if (isIncrement(node)) return lowerIncrement(context, node);
  if (ts.isPrefixUnaryExpression(node)) {
    if (node.operator === SyntaxKind.ExclamationToken) return boolean(lowerCondition(context, node));
    return applyUnary(context, node.operator, lowerExpression(context, node.operand), node);
  }
  if (ts.isConditionalExpression(node)) {
    const [then, otherwise] = [node.whenTrue, node.whenFalse].map((side) => () => lowerExpression(context, side));
    return either(context, node, lowerCondition(context, node.condition), then, otherwise);
  }
  const cloned = jsonCloned(node);
  if (cloned) return deepCopy(context, lowerExpression(context, cloned), node, true);
  if (isLink(node)) return lowerChain(context, node, (value) => value);
  if (ts.isNewExpression(node)) return lowerNew(context, node);
  if (ts.isArrayLiteralExpression(node)) return arrayOf(context, lowerArguments(context, node.elements), node);
  if (ts.isObjectLiteralExpression(node)) return lowerRecord(context, node);
  if (ts.isArrowFunction(node) || ts.isFunctionExpression(node)) return closure(context, node);
  if (ts.isClassExpression(node)) return classValue(context, node);
  if (ts.isTypeOfExpression(node)) return typeOf(context, lowerExpression(context, node.expression), node);
  if (ts.isVoidExpression(node)) {
    lowerEffect(context, node.expression);
    return nothing;
  }
  if (ts.isTemplateExpression(node)) {
    const spans = node.templateSpans.flatMap((span) => [lowerExpression(context, span.expression), span.literal.text]);
    return joinedText(context, [node.head.text, ...spans], node);
  }
  if (ts.isRegularExpressionLiteral(node)) return hostOperator(context, () => node.text, [], 'object', node);
  if (ts.isDeleteExpression(node)) return lowerDelete(context, bare(node.expression));
  return context.refuse(
    node,
    REFUSED[node.kind] ?? 'this expression cannot be differentiated; write it with numbers, arrays and records',
  );
}

/** An expression of which only the truth matters, so the sides of `&&` and `||` may be of different types. */
export function lowerCondition(context: Context, given: ts.Expression): Atom {
  const node = bare(given);
  if (ts.isPrefixUnaryExpression(node) && node.operator === SyntaxKind.ExclamationToken) {
    return context.m.not(lowerCondition(context, node.operand));
  }
  const operator = ts.isBinaryExpression(node) ? node.operatorToken.getText() : '';
  if (!ts.isBinaryExpression(node) || (operator !== '&&' && operator !== '||')) {
    const value = lowerExpression(context, node);
    context.locate(node);
    return truthy(context, value, node);
  }
  const left = lowerCondition(context, node.left);
  const right = (): Value => boolean(lowerCondition(context, node.right));
  const [then, otherwise] = operator === '&&' ? [right, () => boolean(false)] : [() => boolean(true), right];
  return truthy(context, either(context, node, left, then, otherwise), node);
}

/** An expression whose value is thrown away. */
export function lowerEffect(context: Context, given: ts.Expression): void {
  const node = bare(given);
  const effect = (side: ts.Expression) => (): void => lowerEffect(context, side);
  if (ts.isConditionalExpression(node)) {
    return context.b.if(lowerCondition(context, node.condition), effect(node.whenTrue), effect(node.whenFalse));
  }
  const operator = ts.isBinaryExpression(node) ? node.operatorToken.getText() : '';
  if (!ts.isBinaryExpression(node) || (operator !== '&&' && operator !== '||'))
    return void lowerExpression(context, node);
  const left = lowerCondition(context, node.left);
  context.b.if(operator === '&&' ? left : context.m.not(left), effect(node.right));
}

export function lowerIdentifier(context: Context, node: ts.Identifier): Value {
  const binding = context.scope.find(node.text);
  if (!binding) return moduleValue(context, node);
  context.locate(node);
  const value = binding.slot ? binding.slot.read(node) : binding.value;
  if (!value) return context.refuse(node, `'${node.text}' is used before its declaration; declare it first`);
  return freeze(context, value, context.outlivesPath(binding));
}

/** `left && right`, `left || right` or `left ?? right`. */
function shortCircuit(context: Context, operator: string, left: Value, right: () => Value, node: ts.Node): Value {
  if (left.kind === 'never') {
    // The right side may have faults of its own to report.
    right();
    return never;
  }
  if (operator === '??') return either(context, node, isPresent(context, left), () => unwrapped(left), right);
  const isTrue = truthy(context, left, node);
  if (operator === '||') return either(context, node, isTrue, () => unwrapped(left), right);
  // A record or array is falsy only when it is absent.
  const falsy: Value =
    left.kind === 'maybe' && left.value.kind !== 'union' && !('atom' in left.value) && !holds(left.value, OBJECT)
      ? { ...left, value: never }
      : left;
  return either(context, node, isTrue, right, () => falsy);
}

function lowerBinary(context: Context, node: ts.BinaryExpression): Value {
  const operator = node.operatorToken.getText();
  const right = (): Value => lowerExpression(context, node.right);
  if (operator === ',') {
    lowerEffect(context, node.left);
    return right();
  }
  if (isAssignmentOperator(node.operatorToken.kind)) return lowerAssignment(context, node, operator.slice(0, -1));
  const leftNode = bare(node.left);
  const left =
    operator === '??' && isLink(leftNode)
      ? lowerChain(context, leftNode, (value) => value, true)
      : lowerExpression(context, leftNode);
  if (['&&', '||', '??'].includes(operator)) return shortCircuit(context, operator, left, right, node);
  return applyBinary(context, operator, left, right(), node.operatorToken);
}

function lowerAssignment(context: Context, node: ts.BinaryExpression, operator: string): Value {
  const target = bare(node.left);
  const right = (): Value => lowerExpression(context, node.right);
  if (ts.isArrayLiteralExpression(target) || ts.isObjectLiteralExpression(target)) {
    const value = right();
    assignPattern(context, target, value);
    return value;
  }
  if (isTally(context.checker, node.left)) return (right(), noteTally(context, target));
  const place = placeOf(context, target);
  const assign = (value: Value): Value => {
    place.write(value);
    return value;
  };
  if (operator === '') return assign(right());
  if (['&&', '||', '??'].includes(operator))
    return shortCircuit(context, operator, place.read(), () => assign(right()), node);
  return assign(applyBinary(context, operator, place.read(), right(), node.operatorToken));
}

function lowerIncrement(context: Context, node: ts.PrefixUnaryExpression | ts.PostfixUnaryExpression): Value {
  if (isTally(context.checker, node.operand)) return noteTally(context, node.operand);
  const place = placeOf(context, bare(node.operand));
  const before = toNumber(context, place.read(), node);
  const after = context.b.op(node.operator === SyntaxKind.PlusPlusToken ? 'add' : 'sub', [before, 1]);
  place.write(number(after));
  return number(ts.isPrefixUnaryExpression(node) ? after : before);
}

function lowerDelete(context: Context, node: ts.Expression): Value {
  if (!isLink(node) || ts.isCallExpression(node)) return context.refuse(node, "'delete' needs a field of a record");
  const owner = lowerExpression(context, node.expression);
  const key = ts.isPropertyAccessExpression(node)
    ? memberName(node.name)
    : lowerExpression(context, node.argumentExpression);
  deleteMember(context, owner, key, node);
  return boolean(true);
}

type Link = ts.PropertyAccessExpression | ts.ElementAccessExpression | ts.CallExpression;

const isLink = (node: ts.Node): node is Link =>
  ts.isPropertyAccessExpression(node) || ts.isElementAccessExpression(node) || ts.isCallExpression(node);

/** A chain of members and calls. `rest` is the links after this one, which `?.` skips too. */
function lowerChain(context: Context, node: Link, rest: (value: Value) => Value, lenient = false): Value {
  const follow = (owner: Value): Value => {
    if (ts.isCallExpression(node))
      return rest(typed(context, callValue(context, owner, lowerArguments(context, node.arguments), node), node));
    if (unwrapped(owner).kind === 'union' && isCalled(node))
      return byCase(context, present(context, owner, node), node, follow);
    const member = ts.isPropertyAccessExpression(node)
      ? (tallyAt(context, node) ?? readMember(context, owner, memberName(node.name), node.name))
      : readMember(context, owner, lowerExpression(context, node.argumentExpression), node, lenient || isTested(node));
    return rest(isCalled(node) ? calledOn(member, unwrapped(owner)) : typed(context, member, node));
  };
  const guarded = (owner: Value): Value =>
    node.questionDotToken
      ? either(
          context,
          node,
          isPresent(context, owner),
          () => follow(unwrapped(owner)),
          () => nothing,
        )
      : follow(owner);
  let inner: ts.Expression = node.expression;
  while (ts.isNonNullExpression(inner)) inner = inner.expression;
  if (isLink(inner)) return lowerChain(context, inner, guarded, node.questionDotToken !== undefined);
  return guarded(lowerExpression(context, inner));
}

function lowerNew(context: Context, node: ts.NewExpression): Value {
  const callee = lowerExpression(context, node.expression);
  const args = lowerArguments(context, node.arguments ?? []);
  context.locate(node);
  if (holds(unwrapped(callee), OBJECT)) return callObject(context, callee, args, node, 'new ');
  if (callee.kind !== 'known') return misuse(context, callee, node, 'a class');
  return dispatch(
    context,
    callee,
    node,
    ({ construct }) =>
      construct?.(args, node) ??
      context.refuse(node, "'new' needs a class; write one, or a function that returns a record"),
  );
}

export function propertyName(context: Context, name: ts.PropertyName): string | undefined {
  if (!ts.isComputedPropertyName(name)) return memberName(name);
  const key = literalKey(context, lowerExpression(context, name.expression));
  if (key === undefined) context.refuse(name, "a field's name must be known when compiling; use a literal or an array");
  return key;
}

function lowerRecord(context: Context, node: ts.ObjectLiteralExpression): Value {
  const fields = new Map<string, Value>();
  let record: Value | undefined;
  /** Once a key is known only at run time, the record is made and the rest is assigned to it. */
  const made = (): Value => {
    context.locate(node);
    return (record ??= newRecord(context, newRegion(context, node, 'record'), fields, node));
  };
  for (const property of node.properties) {
    if (ts.isSpreadAssignment(property)) {
      const source = lowerExpression(context, property.expression);
      if (record || holds(unwrapped(source), ENTRIES)) copyFields(context, made(), source, property);
      else spreadFields(context, fields, source, property);
      continue;
    }
    const { name } = property;
    const key = ts.isComputedPropertyName(name) ? lowerExpression(context, name.expression) : memberName(name);
    const named = typeof key === 'string' ? key : literalKey(context, key);
    const isGetter = ts.isGetAccessor(property) && named !== undefined && !record;
    const field = isGetter ? getterOf(named) : named;
    let value: Value;
    if (ts.isPropertyAssignment(property)) value = lowerExpression(context, property.initializer);
    else if (ts.isShorthandPropertyAssignment(property)) value = lowerIdentifier(context, property.name);
    else if (ts.isMethodDeclaration(property) || isGetter) value = closure(context, property);
    else value = context.refuse(property, 'a setter is compiled only in a class; use a method instead');
    if (field !== undefined && !record) fields.set(field, value);
    else writeMember(context, made(), key, value, property);
  }
  return made();
}

function spreadFields(context: Context, fields: Map<string, Value>, source: Value, node: ts.Node): void {
  const record = unwrapped(source);
  if (record.kind !== 'compound' || record.region.kind !== 'record' || isBuiltInObject(record))
    return void misuse(context, record, node, 'a record');
  for (const name of fieldNames(record)) {
    const value = either(
      context,
      node,
      isPresent(context, source),
      () => readOwn(context, record, name, node),
      () => nothing,
    );
    const earlier = fields.get(name);
    if (value.kind !== 'maybe' || !earlier) fields.set(name, value);
    else {
      const given = (): Value => (earlier.kind === 'maybe' ? value : present(context, value, node));
      fields.set(
        name,
        either(context, node, isDefined(context, value), given, () => earlier),
      );
    }
  }
}
