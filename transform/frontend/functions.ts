// Functions as values: closures, their `this`, and the methods `call`, `apply` and `bind`.
import { ts } from 'ts-morph';
import { callFunction, callValue, inline, restsOf, spreadArguments } from './calls.js';
import { capturing, scopeWith } from './captures.js';
import { Scope, type Context } from './context.js';
import { toArray } from './convert.js';
import { generator } from './generators.js';
import { freeze } from './heap.js';
import { callOrHost } from './host/fallback.js';
import { BASE, identityOf, type Callee } from './routines.js';
import { freeNames, mentions, type FunctionNode } from './syntax.js';
import { known, never, nothing, type Known, type Value } from './values.js';

const NO_THIS = "'this' is undefined here; call the function on its object, or wrap that call in an arrow function";

export function closure(context: Context, node: FunctionNode, scope: Scope = context.scope): Value {
  if (ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Async)
    return { kind: 'opaque', why: 'a path cannot wait; fetch the value beforehand and pass it in the params' };
  const name = node.name?.getText() ?? 'a function';
  const names = freeNames(context.checker, node);
  const hasOwnThis = !ts.isArrowFunction(node) && names.includes('this');
  const isLocal = ts.isFunctionExpression(node) || (ts.isFunctionDeclaration(node) && scope.parent !== undefined);
  const namesItself = isLocal && node.name !== undefined && mentions(node.body!, name);
  const made = (purpose: string, captured: Scope): Known => {
    const key = context.keyOf(node, purpose);
    const make = (outer: Scope): Omit<Known, 'key'> => ({
      name,
      variadic: true,
      source: node,
      call: (args, call) => {
        const inlined: Callee['inline'] = (own, given, at) => {
          const inner = new Scope(own);
          // Its own name stands for the function over this scope, which may be a copy of the one that it was made in.
          const isCopy = (): boolean => names.some((each) => own.find(each) !== scope.find(each));
          if (namesItself && isCopy()) inner.bindings.set(name, { value: closure(context, node, own), depth: 0 });
          else if (namesItself && ts.isFunctionExpression(node)) inner.bindings.set(name, { value: itself, depth: 0 });
          return inline(context, node, new Scope(inner), given, at);
        };
        const callee = { node, identity: identityOf(node), label: node.name?.getText() ?? '', rests: restsOf(node) };
        const compile = (): Value =>
          node.asteriskToken
            ? generator(context, node, () => new Scope(outer), args, call)
            : callFunction(context, { ...callee, scope: outer, names: [...names, BASE], inline: inlined }, args, call);
        return callOrHost(context, capturing(key, outer, names, make), args, call, compile);
      },
      ...(hasOwnThis &&
        purpose === 'function' && { on: (self) => made('method', scopeWith(context, { this: self }, outer)) }),
    });
    return capturing(key, captured, names, make);
  };
  const itself = known(
    made('function', hasOwnThis ? scopeWith(context, { this: { kind: 'opaque', why: NO_THIS } }, scope) : scope),
  );
  return itself;
}

export function lowerThis(context: Context, node: ts.Node): Value {
  const binding = context.scope.find('this');
  if (!binding?.value) return context.refuse(node, NO_THIS);
  return freeze(context, binding.value, context.outlivesPath(binding));
}

/** The function, with `self` as its `this`. */
export function calledOn(callee: Value, self: Value): Value {
  if (callee.kind === 'maybe') return { ...callee, value: calledOn(callee.value, self) };
  if (callee.kind !== 'known') return callee;
  return { ...callee, options: callee.options.map((option) => option.on?.(self) ?? option) };
}

/** A function that has no source of its own, and works with the values that it `holds`. */
export function holding(
  context: Context,
  node: ts.Node,
  name: string,
  holds: Value[],
  call: (held: Value[], args: Value[], node: ts.Node) => Value,
  variadic = false,
): Value {
  const names = holds.map((_, i) => String(i));
  const make = (scope: Scope): Omit<Known, 'key'> => ({
    name,
    variadic,
    call: (args, at) =>
      call(
        names.map((each) => scope.find(each)!.value!),
        args,
        at,
      ),
  });
  return known(capturing(context.keyOf(node, 'function'), scopeWith(context, { ...(holds as object) }), names, make));
}

type FunctionMethod = (context: Context, target: Value, args: Value[], node: ts.Node) => Value;

const METHODS: Record<string, FunctionMethod> = {
  call: callValue,
  apply: (context, target, [list], node) => {
    const array = list && toArray(context, list, node);
    return list && !array
      ? never
      : callValue(context, target, array ? spreadArguments(context, array, node) : [], node);
  },
  bind: (context, target, first, node) => {
    if (first.some(({ kind }) => kind === 'spread'))
      return context.refuse(node, 'bind cannot take a spread array; write an arrow function');
    const call = ([f, ...held]: Value[], args: Value[], at: ts.Node): Value =>
      callValue(context, f, [...held, ...args], at);
    return holding(context, node, 'a bound function', [target, ...first], call, true);
  },
};

/** Nothing, unless the name is `call`, `apply` or `bind`. */
export function functionMethod(context: Context, option: Known, name: string, at: ts.Node): Value | undefined {
  if (!option.call || option.hasReceiver || !Object.hasOwn(METHODS, name)) return undefined;
  const call = ([target]: Value[], [self = nothing, ...args]: Value[], node: ts.Node): Value =>
    self.kind === 'spread'
      ? context.refuse(node, `the first argument of ${name} is the function's 'this'; write it before the spread`)
      : METHODS[name](context, calledOn(target, self), args, node);
  return holding(context, at, name, [known(option)], call, true);
}
