// `structuredClone(x)` and `JSON.parse(JSON.stringify(x))`, whose numbers keep their derivatives.
import { ts } from 'ts-morph';
import { arrayOf, tabulateLike } from './array-making.js';
import type { Context } from './context.js';
import { isPresent } from './convert.js';
import { elementAt, lengthOf, newRecord, newRegion, readField } from './heap.js';
import { holds, IDENTITY, isBuiltInObject, TIME } from './hidden.js';
import { hostOperator } from './host/members.js';
import { CLASS } from './instances.js';
import { either } from './slots.js';
import { bare } from './syntax.js';
import { byCase } from './unions.js';
import { never, type Value } from './values.js';

const DEEPEST_COPY = 12;

function soleArgument(given: ts.Expression | undefined, callee: string): ts.Expression | undefined {
  const node = given && bare(given);
  if (!node || !ts.isCallExpression(node) || node.arguments.length !== 1) return undefined;
  return node.expression.getText() === callee ? node.arguments[0] : undefined;
}

/** The `x` of `JSON.parse(JSON.stringify(x))`. */
export const jsonCloned = (node: ts.Expression): ts.Expression | undefined =>
  soleArgument(soleArgument(node, 'JSON.parse'), 'JSON.stringify');

export function deepCopy(context: Context, value: Value, node: ts.Node, asJson = false, depth = 0): Value {
  if (depth > DEEPEST_COPY)
    return context.refuse(node, 'this cannot copy a record that holds its own kind; write the copy');
  const copy = (inner: Value): Value => deepCopy(context, inner, node, asJson, depth + 1);
  if (value.kind === 'maybe')
    return either(
      context,
      node,
      isPresent(context, value),
      () => copy(value.value),
      () => ({ ...value, value: never }),
    );
  if (value.kind === 'union') return byCase(context, value, node, copy);
  if (value.kind !== 'compound') return value;
  if (asJson && isBuiltInObject(value)) {
    const code = (x: string): string => `JSON.parse(JSON.stringify(${x}))`;
    return hostOperator(context, code, [value], holds(value, TIME) ? 'string' : 'object', node);
  }
  const region = value.region.find();
  if (region.kind === 'array' && region.inMemory)
    return tabulateLike(
      context,
      value,
      lengthOf(context, value),
      (i) => copy(elementAt(context, value, i, node)),
      node,
    );
  const names = [...region.fields.keys()].filter((name) => name !== CLASS && name !== IDENTITY);
  const fields = new Map(names.map((name) => [name, copy(readField(context, value, name, node))]));
  if (region.kind === 'array') return arrayOf(context, [...fields.values()], node);
  return newRecord(context, newRegion(context, node, 'record'), fields, node);
}
