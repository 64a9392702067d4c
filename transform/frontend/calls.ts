// Functions are inlined where they are called.
import { ts } from 'ts-morph';
import { arrayOf } from './array-making.js';
import { Scope, type Context, type Frame } from './context.js';
import { misuse, present, toArray } from './convert.js';
import { lowerExpression } from './expressions.js';
import { newTarget } from './flow.js';
import { elementAt, lengthOf } from './heap.js';
import { dispatch, readMember } from './members.js';
import { bindPattern, declare, withDefault } from './patterns.js';
import { variable } from './slots.js';
import { lowerReturn, lowerStatements } from './statements.js';
import { hoistedNames, type FunctionNode } from './syntax.js';
import { never, nothing, number, type Compound, type Value } from './values.js';

/** A function may be inside itself this often, as a helper is that is passed a callback which calls it again. */
const DEEPEST_REENTRY = 6;

function isRecursive(context: Context, node: ts.Node): boolean {
  let entries = 0;
  for (let frame: Frame | undefined = context.frame; frame; frame = frame.caller) if (frame.node === node) entries++;
  const recursive = context.facts.at('recursive', () => new Set<ts.Node>());
  if (entries >= DEEPEST_REENTRY) recursive.add(node);
  return entries > 0 && recursive.has(node);
}

/** Lowers one call of `node`. */
export function inFrame(context: Context, node: ts.Node, call: ts.Node, lower: (frame: Frame) => Value): Value {
  if (isRecursive(context, node)) return context.refuse(call, 'recursion cannot be differentiated; write it as a loop');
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

function bindParameters(context: Context, node: FunctionNode, args: Value[], call: ts.Node): void {
  const parameters = node.parameters.filter(({ name }) => name.getText() !== 'this');
  const spreadAt = args.findIndex((arg) => arg.kind === 'spread');
  const isRedeclared = (name: ts.Identifier): boolean =>
    hoistedNames(node.body!).some(({ text }) => text === name.text);
  let tail: Value | undefined;
  parameters.forEach((parameter, position) => {
    let value = args[position] ?? nothing;
    if (spreadAt >= 0 && position >= spreadAt) {
      tail ??= arrayOf(context, args.slice(spreadAt), call);
      value = parameter.dotDotDotToken
        ? callValue(context, readMember(context, tail, 'slice', call), [number(position - spreadAt)], call)
        : readMember(context, tail, number(position - spreadAt), call, true);
    } else if (parameter.dotDotDotToken) value = arrayOf(context, args.slice(position), parameter);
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
  if (callee.kind !== 'known') return misuse(context, callee, node, 'a function');
  return dispatch(context, callee, node, ({ call, variadic, name }) => {
    if (!call) return context.refuse(node, `${name} is not a function; call one of its members`);
    if (variadic || args.every((arg) => arg.kind !== 'spread')) return call(args, node);
    return context.refuse(node, `${name} cannot take a spread array; pass its elements one by one`);
  });
}
