// Declarations, assignment targets and destructuring.
import { ts } from 'ts-morph';
import { sliceOf } from './array-making.js';
import { constantBinding, variableBinding } from './captures.js';
import type { Context } from './context.js';
import { misuse, present, toArray, unwrapped } from './convert.js';
import { copyFields, ENTRIES, fieldNames } from './dictionaries.js';
import { lowerExpression, lowerIdentifier, propertyName, typed } from './expressions.js';
import { lengthOf, newRecord, newRegion } from './heap.js';
import { holds, OBJECT } from './hidden.js';

import { readOwn } from './instances.js';
import { readMember, writeMember } from './members.js';
import { isCaching, MODULE_STATE } from './module-state.js';
import { modulePlace } from './modules.js';
import { either } from './slots.js';
import { assignsTo, bare, boundNames, isTested, memberName } from './syntax.js';
import { never, number, UNDEFINED, type Value } from './values.js';

export interface Place {
  read(): Value;
  write(value: Value): void;
}

/** Evaluates what an assignment's left side needs, and leaves the reading and writing for later. */
export function placeOf(context: Context, node: ts.Expression): Place {
  if (ts.isPropertyAccessExpression(node) || ts.isElementAccessExpression(node)) {
    const owner = lowerExpression(context, node.expression);
    const key = ts.isPropertyAccessExpression(node)
      ? memberName(node.name)
      : lowerExpression(context, node.argumentExpression);
    return {
      read: () => readMember(context, owner, key, node, isTested(node)),
      write: (value) => writeMember(context, owner, key, value, node),
    };
  }
  const binding = ts.isIdentifier(node) ? context.scope.find(node.text) : undefined;
  if (ts.isIdentifier(node) && !binding) return modulePlace(context, node);
  const isShared = !!binding && context.outlivesPath(binding);
  if (isShared) binding.box?.();
  if (!ts.isIdentifier(node) || !binding?.slot || (isShared && !isCaching(context.checker, node))) {
    context.refuse(
      node,
      binding && !binding.slot ? 'this cannot be assigned to; declare it with let first' : MODULE_STATE,
    );
    return { read: () => never, write: () => {} };
  }
  const { slot } = binding;
  return {
    read: () => lowerIdentifier(context, node),
    write: (value) => {
      context.locate(node);
      slot.write(value, node);
    },
  };
}

/** Gives a value the user's name for it in generated code, unless it has one. */
function label(context: Context, value: Value, name: string): void {
  if (value.kind === 'compound') value.region.find().label ||= name;
  if ('atom' in value) context.b.label(value.atom, name);
}

/** Declares a variable in the current scope. It needs a slot only if something in `reach` assigns to it. */
export function declare(context: Context, name: ts.Identifier, value: Value | undefined, reach?: ts.Node): void {
  if (value && !(reach && assignsTo(reach, name.text))) {
    label(context, value, name.text);
    return void context.scope.bindings.set(name.text, constantBinding(context, value));
  }
  const binding = variableBinding(context, name);
  context.scope.bindings.set(name.text, binding);
  if (value?.kind === 'compound') label(context, value, name.text);
  context.locate(name);
  if (value) binding.slot!.write(value, name);
}

/** Puts names in scope ahead of their declaration, so that they hide outer ones. */
export function announce(context: Context, name: ts.BindingName): void {
  for (const { text } of boundNames(name))
    context.scope.bindings.set(text, { depth: context.b.depthOf(context.b.block) });
}

export function withDefault(context: Context, value: Value, fallback: ts.Expression | undefined): Value {
  if (!fallback || value.kind !== 'maybe') return value;
  const { m } = context;
  const nullable = context.checker.getTypeAtLocation(fallback.parent);
  const mayBeNull = nullable.isUnion() && nullable.types.some((type) => type.flags & ts.TypeFlags.Null);
  const given = (): Value => (mayBeNull ? value : present(context, value, fallback));
  return either(context, fallback, m.eq(value.presence, UNDEFINED), () => lowerExpression(context, fallback), given);
}

/** One element of a pattern, whether the pattern declares or assigns. */
interface Part {
  node: ts.Node;
  key?: ts.PropertyName;
  isRest: boolean;
  fallback?: ts.Expression;
  receive(value: Value): void;
}

/** `const [a, b] = text.split(...)` often has fewer parts than names. */
function isSplit({ parent }: ts.Node): boolean {
  return ts.isVariableDeclaration(parent) && /\.split\(/.test(parent.initializer?.getText() ?? '');
}

function destructure(
  context: Context,
  source: Value,
  parts: (Part | undefined)[],
  isArray: boolean,
  node: ts.Node,
): void {
  const owner = isArray ? (toArray(context, source, node) ?? never) : present(context, source, node);
  const taken: string[] = [];
  const isText = unwrapped(source).kind === 'string' || holds(unwrapped(source), OBJECT) || isSplit(node);
  parts.forEach((part, position) => {
    if (!part) return;
    if (part.isRest) return part.receive(restOf(context, owner, isArray ? position : taken, part.node));
    if (part.key) taken.push(propertyName(context, part.key) ?? '');
    const value = readMember(
      context,
      owner,
      part.key ? taken.at(-1)! : number(position),
      part.node,
      part.fallback !== undefined || isText || isTested(part.node),
    );
    part.receive(withDefault(context, value, part.fallback));
  });
}

function restOf(context: Context, owner: Value, taken: number | string[], node: ts.Node): Value {
  if (owner.kind !== 'compound') return misuse(context, owner, node, 'an array or a record');
  if (typeof taken === 'number') return sliceOf(context, owner, taken, lengthOf(context, owner), node);
  if (holds(owner, ENTRIES)) {
    const rest = newRecord(context, newRegion(context, node, 'record'), new Map(), node);
    copyFields(context, rest, owner, node, taken);
    return rest;
  }
  const names = fieldNames(owner).filter((name) => !taken.includes(name));
  const fields = new Map(names.map((name) => [name, readOwn(context, owner, name, node)]));
  return newRecord(context, newRegion(context, node, 'record'), fields, node);
}

export function bindPattern(
  context: Context,
  name: ts.BindingName,
  value: Value,
  bind: (name: ts.Identifier, value: Value) => void,
): void {
  if (ts.isIdentifier(name)) return bind(name, typed(context, value, name));
  const isArray = ts.isArrayBindingPattern(name);
  const parts = name.elements.map((element): Part | undefined =>
    ts.isOmittedExpression(element)
      ? undefined
      : {
          node: element,
          key: isArray ? undefined : (element.propertyName ?? (element.name as ts.Identifier)),
          isRest: element.dotDotDotToken !== undefined,
          fallback: element.initializer,
          receive: (part) => bindPattern(context, element.name, part, bind),
        },
  );
  destructure(context, value, parts, isArray, name);
}

export function assignPattern(context: Context, given: ts.Expression, value: Value): void {
  const target = bare(given);
  const partOf = (node: ts.Expression, key?: ts.PropertyName, fallback?: ts.Expression): Part => {
    if (ts.isBinaryExpression(node)) return partOf(node.left, key, node.right);
    return { node, key, isRest: false, fallback, receive: (part) => assignPattern(context, node, part) };
  };
  if (ts.isArrayLiteralExpression(target)) {
    const parts = target.elements.map((element) => {
      if (ts.isOmittedExpression(element)) return undefined;
      return ts.isSpreadElement(element) ? { ...partOf(element.expression), isRest: true } : partOf(element);
    });
    return destructure(context, value, parts, true, target);
  }
  if (!ts.isObjectLiteralExpression(target)) return placeOf(context, target).write(value);
  const parts = target.properties.map((property) => {
    if (ts.isSpreadAssignment(property)) return { ...partOf(property.expression), isRest: true };
    if (ts.isPropertyAssignment(property)) return partOf(property.initializer, property.name);
    const { name, objectAssignmentInitializer } = property as ts.ShorthandPropertyAssignment;
    return partOf(name, name, objectAssignmentInitializer);
  });
  destructure(context, value, parts, false, target);
}
