// Calls. Most are inlined where they stand; see recursion.ts and sharing.ts for the others.
import { ts } from 'ts-morph';
import { arrayOf } from './array-making.js';
import { Scope, type Context, type Frame } from './context.js';
import { misuse, present, toArray } from './convert.js';
import { lowerExpression } from './expressions.js';
import { newTarget } from './flow.js';
import { elementAt, lengthOf } from './heap.js';
import { holds, OBJECT } from './hidden.js';
import { callObject } from './host/members.js';
import { dispatch, readMember } from './members.js';
import { bindPattern, declare, withDefault } from './patterns.js';
import { groupFor, isRecursive, openGroup, openGroups, provesRecursive } from './recursion.js';
import type { Callee } from './routines.js';
import { variable } from './slots.js';
import { lowerReturn, lowerStatements } from './statements.js';
import { hoistedNames, type FunctionNode } from './syntax.js';
import { byCase } from './unions.js';
import { never, nothing, number, type Compound, type Value } from './values.js';

/** Every call of a function or a constructor that has source comes through here. */
export function callFunction(context: Context, callee: Callee, args: Value[], call: ts.Node): Value {
  const recursive = isRecursive(context, callee);
  if (!recursive && provesRecursive(context, callee, args)) return never;
  const group = recursive && groupFor(context, callee);
  if (group) return group.prepare(callee, args, call)();
  const lower = (given: Callee, values: Value[], at: ts.Node): Value =>
    recursive ? openGroup(context, given, values, at) : given.inline(given.scope, values, at);
  const isEnclosed = openGroups(context).length > 0 || context.solverCalls.length > 0 || context.handler !== undefined;
  return isEnclosed ? lower(callee, args, call) : context.sharing.call(callee, args, call, lower);
}

/** Lowers one call of `node`. */
export function inFrame(context: Context, node: ts.Node, call: ts.Node, lower: (frame: Frame) => Value): Value {
  const caller = context.frame;
  context.frame = { key: context.keyOf(call, 'call'), node, caller, targets: [] };
  const result = lower(context.frame);
  context.frame = caller;
  context.locate(call);
  return result;
}

/** The parameters are declared in `scope`, and then `beforeBody` runs. */
export function inline(
  context: Context,
  node: FunctionNode,
  scope: Scope,
  args: Value[],
  call: ts.Node,
  beforeBody?: () => void,
): Value {
  const lower = (frame: Frame): Value => {
    bindParameters(context, node, args, call);
    beforeBody?.();
    const body = node.body!;
    if (!ts.isBlock(body)) return lowerExpression(context, body);
    for (const name of hoistedNames(body)) if (!scope.bindings.has(name.text)) declare(context, name, undefined);
    frame.targets.push(newTarget(context, 'return'));
    frame.result = variable(context, node, frame.caller?.node && node.name ? node.name.getText() : 'result');
    context.inScope(new Scope(scope), () =>
      lowerStatements(context, body.statements, () => lowerReturn(context, nothing, node)),
    );
    return frame.direct ?? frame.result.read(call);
  };
  return inFrame(context, node, call, (frame) => context.inScope(scope, () => lower(frame)));
}

const parametersOf = (node: FunctionNode): ts.ParameterDeclaration[] =>
  node.parameters.filter(({ name }) => name.getText() !== 'this');

/** For each parameter, whether it is a rest parameter. */
export const restsOf = (node: FunctionNode): boolean[] =>
  parametersOf(node).map(({ dotDotDotToken }) => dotDotDotToken !== undefined);

/** One value for each parameter, before any default is applied. */
export function positionalArguments(context: Context, rests: boolean[], args: Value[], call: ts.Node): Value[] {
  const spreadAt = args.findIndex((arg) => arg.kind === 'spread');
  let tail: Value | undefined;
  return rests.map((isRest, position) => {
    if (spreadAt < 0 || position < spreadAt)
      return isRest ? arrayOf(context, args.slice(position), call) : (args[position] ?? nothing);
    tail ??= arrayOf(context, args.slice(spreadAt), call);
    return isRest
      ? callValue(context, readMember(context, tail, 'slice', call), [number(position - spreadAt)], call)
      : readMember(context, tail, number(position - spreadAt), call, true);
  });
}

function bindParameters(context: Context, node: FunctionNode, args: Value[], call: ts.Node): void {
  const isRedeclared = (name: ts.Identifier): boolean =>
    hoistedNames(node.body!).some(({ text }) => text === name.text);
  const values = positionalArguments(context, restsOf(node), args, call);
  parametersOf(node).forEach((parameter, position) => {
    const value = values[position];
    bindPattern(context, parameter.name, withDefault(context, value, parameter.initializer), (name, part) => {
      declare(context, name, isRedeclared(name) ? undefined : part, node);
      if (isRedeclared(name)) context.scope.find(name.text)!.slot!.write(part, name);
    });
  });
}

/** The values of a list of arguments or elements. A spread stays one value unless it is of a tuple. */
export function lowerArguments(context: Context, nodes: readonly ts.Expression[]): Value[] {
  return nodes.flatMap((node, position): Value[] => {
    if (ts.isOmittedExpression(node)) return [nothing];
    if (!ts.isSpreadElement(node)) return [lowerExpression(context, node)];
    const array = toArray(context, lowerExpression(context, node.expression), node);
    if (!array) return [never];
    // A later argument could change the array before its elements are read.
    const mayChange =
      array.region.find().inMemory && array.frozen !== true && nodes.slice(position + 1).some(mayHaveEffects);
    return spreadArguments(context, mayChange ? arrayOf(context, [{ kind: 'spread', array }], node) : array, node);
  });
}

export function spreadArguments(context: Context, array: Compound, node: ts.Node): Value[] {
  if (array.region.find().inMemory) return [{ kind: 'spread', array }];
  return Array.from({ length: lengthOf(context, array) as number }, (_, i) => elementAt(context, array, i, node));
}

function mayHaveEffects(node: ts.Node): boolean {
  const inner = ts.isSpreadElement(node) || ts.isPropertyAccessExpression(node) ? node.expression : undefined;
  return inner ? mayHaveEffects(inner) : !ts.isIdentifier(node) && !ts.isNumericLiteral(node);
}

export function callValue(context: Context, given: Value, args: Value[], node: ts.Node): Value {
  const callee = present(context, given, node);
  context.locate(node);
  if (callee.kind === 'union') return byCase(context, callee, node, (each) => callValue(context, each, args, node));
  if (holds(callee, OBJECT)) return callObject(context, callee, args, node);
  if (callee.kind !== 'known') return misuse(context, callee, node, 'a function');
  return dispatch(context, callee, node, ({ call, variadic, name }) => {
    if (!call) return context.refuse(node, `${name} is not a function; call one of its members`);
    if (variadic || args.every((arg) => arg.kind !== 'spread')) return call(args, node);
    return context.refuse(node, `${name} cannot take a spread array; pass its elements one by one`);
  });
}
