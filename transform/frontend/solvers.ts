// Calls of `solve` and `leastSquares`. Their source, in runtime/solvers/, is compiled as a helper of the model is, and
// marks the blocks that transform/solvers/ then rewrites.
import { ts } from 'ts-morph';
import { contains, type Block, type Name } from '../../runtime/ir/ir.js';
import { withCallees } from '../calls/routines.js';
import type { Section } from '../solvers/sections.js';
import { callable, primitive } from './builtins.js';
import { callValue } from './calls.js';
import type { Context } from './context.js';
import { toNumber } from './convert.js';
import { symbolValue } from './modules.js';
import { never, nothing, number, type Value } from './values.js';

const USAGE: Record<string, { arity: number; call: string }> = {
  solve: { arity: 3, call: 'solve((x) => residual, low, high)' },
  leastSquares: { arity: 2, call: 'leastSquares((x) => residuals, guess)' },
};

/** Lowers `write` into a block that a pass can find again. */
function inBlock({ b }: Context, write: () => Value): { block: Block; value: Value } {
  let value = never;
  const block = b.nested(() => (value = write()));
  b.block.push({ kind: 'if', args: [true], then: block, else: [] });
  return { block, value };
}

/** `symbol` is the solver's function in runtime/solvers/compiled.ts. */
export function solverValue(context: Context, symbol: ts.Symbol): Value {
  const { name } = symbol;
  return callable(name, (args, node) => {
    if (args.length !== USAGE[name].arity) return context.refuse(node, `write ${USAGE[name].call}`);
    const first = context.sections.length;
    context.solverCalls.push(node);
    const result = callValue(context, symbolValue(context, symbol, symbol.valueDeclaration!), args, node);
    context.solverCalls.pop();
    const marked = context.sections.slice(first).flatMap(({ block }) => block);
    if (!contains(withCallees(marked) ?? marked, ({ kind }) => kind === 'draw' || kind === 'exercise')) return result;
    return context.refuse(
      node,
      `the function that ${name} is given runs many times, so it cannot draw or ask the holder; do that first, and use the result in it`,
    );
  });
}

/** A function of runtime/solvers/intrinsics.d.ts. */
export function intrinsicValue(context: Context, name: string): Value {
  const { b, m } = context;
  if (name === 'opaque') return primitive(context, name);
  if (name === 'tangentCount') return callable(name, () => number(context.whole(m.tangentCount(0))));
  const through = (cell: Name, call: ts.Node): Value =>
    callable(context.keyOf(call, 'function'), ([value = nothing], node) => {
      b.set(cell, toNumber(context, value, node));
      return number(b.get(cell));
    });
  return callable(name, ([body], node) => {
    const [first, second] = [b.cell(0), b.cell(0)];
    const args = (): Value[] =>
      name === 'holding'
        ? [through(first, node)]
        : name === 'differentiating'
          ? [number(b.get(first)), through(second, node)]
          : [];
    const { block, value } = inBlock(context, () => callValue(context, body, args(), node));
    context.sections.push({ kind: name, block, mark: first, by: first, probe: second } as Section);
    return name === 'holding' || name === 'searching' ? value : nothing;
  });
}
