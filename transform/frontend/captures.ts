// What a function holds on to from the scope where it was made, and for how long that lasts.
import type { ts } from 'ts-morph';
import { Scope, type Binding, type Context } from './context.js';
import { unwrapped } from './convert.js';
import { fieldSlot, newRecord, newRegion } from './heap.js';
import { variable } from './slots.js';
import { atomsOf, casesOf, never, type Compound, type Known, type Value } from './values.js';

const depthsOf = (value: Value | undefined): number[] =>
  (value ? casesOf(unwrapped(value)) : []).flatMap((each) =>
    each.kind === 'known' ? each.options.map((option) => option.depth?.() ?? 0) : [],
  );

/** The depth of the innermost block whose values a binding needs. */
export const depthOf = (binding: Binding | undefined): number =>
  Math.max(binding?.depth ?? 0, ...depthsOf(binding?.value));

export function constantBinding(context: Context, value: Value): Binding {
  const { b, inModule: ofModule } = context;
  const depths = [...atomsOf(value).map((atom) => b.depthOf(atom)), ...depthsOf(value)];
  // An array or record with a fixed place lasts only until its loop makes the next one.
  for (const held of casesOf(unwrapped(value))) {
    const region = held.kind === 'compound' ? held.region.find() : undefined;
    if (region?.inMemory && region.madeInLoop && region.single && !region.view) depths.push(b.depthOf(b.block));
  }
  return { value, depth: depths.reduce((deepest, next) => Math.max(deepest, next), 0), ofModule };
}

export const CONTENTS = 'value';

/** A record that holds one variable. */
export function newBox(context: Context, node: ts.Node, value: Value, label = ''): Compound {
  const region = newRegion(context, node, 'record');
  region.label ||= label;
  context.facts.learn(region, 'inMemory', true);
  return newRecord(context, region, new Map([[CONTENTS, value]]), node);
}

export const boxBinding = (context: Context, box: Compound): Binding => ({
  ...constantBinding(context, box),
  slot: fieldSlot(context, box, CONTENTS),
});

/** A variable's binding. It is not yet written. */
export function variableBinding(context: Context, name: ts.Identifier): Binding {
  const { b, facts, inModule: ofModule } = context;
  const fact = context.fact(name, 'variable', () => ({ isBoxed: false }));
  if (!fact.isBoxed) {
    const box = (): void => facts.learn(fact, 'isBoxed', true);
    return { slot: variable(context, name, name.text), depth: b.depthOf(b.block), ofModule, box };
  }
  return boxBinding(context, newBox(context, name, never, name.text));
}

/** A scope with these constants in it. */
export function scopeWith(context: Context, constants: Record<string, Value>, parent?: Scope): Scope {
  const scope = new Scope(parent);
  for (const [name, value] of Object.entries(constants)) scope.bindings.set(name, constantBinding(context, value));
  return scope;
}

/** A function that uses `names` of a scope. `make` may be called again, on a scope with copies of their values. */
export function capturing(
  key: string,
  scope: Scope,
  names: string[],
  make: (scope: Scope) => Omit<Known, 'key'>,
): Known {
  let measuring = false;
  const depth = (): number => {
    if (measuring) return 0;
    measuring = true;
    const deepest = Math.max(0, ...names.map((name) => depthOf(scope.find(name))));
    measuring = false;
    return deepest;
  };
  const over = (other: Scope): Known => capturing(key, other, names, make);
  return { ...make(scope), key, depth, captures: { scope, names, over } };
}
