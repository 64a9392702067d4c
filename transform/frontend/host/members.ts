// What a model can do with a string, a number's methods, a Date, and the objects and functions of host code.
import { ts } from 'ts-morph';

import type { Context } from '../context.js';
import { unwrapped } from '../convert.js';
import { writeField } from '../heap.js';
import { hiddenNumber, holds, OBJECT, TIME, wrapping } from '../hidden.js';
import { isHostOnly } from '../schema.js';
import { bare, isCalled, isWrapper } from '../syntax.js';
import { known, never, number, type Compound, type Known, type Opaque, type Value } from '../values.js';
import { callHost, RESULTS, type HostCall, type Result } from './calls.js';
import { toDecimals } from './text.js';

export const CLOCK = 'a path must depend on its params and draws alone; pass the time in the params';
export const STATEFUL =
  'an object that host code made cannot be changed from here; make the change in a function of dates, strings and whole numbers alone';

/** The whole of `a.b`, given its `b`. */
const expressionAt = (node: ts.Node): ts.Node =>
  ts.isPropertyAccessExpression(node.parent) && node.parent.name === node ? node.parent : node;

const typeAt = ({ checker }: Context, node: ts.Node): ts.Type => checker.getTypeAtLocation(node);
const isAny = (type: ts.Type): boolean => (type.flags & ts.TypeFlags.Any) !== 0;

/** `node` may be another call than this function's own, as in `xs.map(parse)`. */
function isDirect(context: Context, callee: ts.Type, node: ts.Node): boolean {
  const isCall = ts.isCallExpression(node) || ts.isNewExpression(node);
  return isCall && typeAt(context, bare(node.expression)).getNonNullableType() === callee.getNonNullableType();
}

/** What a call gives, and the arguments that the function has a use for. */
export function signatureOf(
  context: Context,
  callee: ts.Type,
  args: Value[],
  node: ts.Node,
): Pick<HostCall, 'args' | 'result'> {
  if (isDirect(context, callee, node)) return { args, result: typeAt(context, node) };
  const [signature] = callee.getNonNullableType().getCallSignatures();
  const hasRest = signature?.declaration?.parameters.some((each) => ts.isParameter(each) && each.dotDotDotToken);
  if (!signature) return { args, result: context.checker.getAnyType() };
  return { args: hasRest ? args : args.slice(0, signature.parameters.length), result: signature.getReturnType() };
}

/** A global such as `parseFloat`, or an import from a package, or a member of either. */
export function hostName(context: Context, code: string, name: string, at: ts.Node, more: Partial<Known> = {}): Value {
  const type = typeAt(context, at);
  let use = expressionAt(at);
  while (isWrapper(use.parent)) use = use.parent;
  const isOwner = !ts.isExpressionWithTypeArguments(use) && 'expression' in use.parent && use.parent.expression === use;
  const isUsed = isOwner && (ts.isPropertyAccessExpression(use.parent) || ts.isCallLikeExpression(use.parent));
  const isFunction = type.getCallSignatures().length + type.getConstructSignatures().length > 0;
  if (!isFunction && !(isUsed && isHostOnly(context.checker, type)))
    return callHost(context, { code: () => code, args: [], result: type, name, isShared: true }, at);
  const calling =
    (prefix: string): Known['call'] =>
    (given, node) => {
      const takes = code === 'Date.UTC' ? 'counts' : undefined;
      const [first] = given;
      if (code.endsWith('parseFloat') && first?.kind === 'string' && first.spells !== undefined)
        return number(first.spells);
      const spell = (...args: string[]): string => `${prefix}${code}(${args})`;
      const composes = code === 'JSON.stringify';
      const isKept = ts.isExpressionStatement(node.parent);
      return callHost(
        context,
        { code: spell, name, takes, isKept, composes, ...signatureOf(context, type, given, node) },
        node,
      );
    };
  const member: Known['member'] = (wanted, node) =>
    `${code}.${wanted}` === 'Date.now'
      ? context.refuse(node, CLOCK)
      : hostName(context, `${code}${accessor(wanted)}`, `${name}.${wanted}`, node);
  return known({
    key: code,
    name,
    host: code,
    variadic: true,
    call: calling(''),
    construct: calling('new '),
    member,
    ...more,
  });
}

const accessor = (name: string): string => (/^[a-z_$][\w$]*$/i.test(name) ? `.${name}` : `[${JSON.stringify(name)}]`);

export function dateType(context: Context, at: ts.Node): Value {
  const construct: Known['call'] = (args, node) => {
    if (args.length === 0) return context.refuse(node, CLOCK);
    if (args.length === 1 && holds(args[0], TIME))
      return wrapping(context, TIME, hiddenNumber(context, args[0], TIME, node), node);
    // JavaScript drops fractions of a millisecond. They are kept here, so that the time has a derivative and no steps.
    if (args.length === 1 && args[0].kind === 'number') return wrapping(context, TIME, args[0].atom, node);
    const takes = args.length === 1 ? 'time' : 'counts';
    return callHost(
      context,
      { code: (...all) => `new Date(${all})`, args, result: RESULTS.date, name: 'Date', takes },
      node,
    );
  };
  return hostName(context, 'Date', 'Date', at, { construct, call: (_args, node) => context.refuse(node, CLOCK) });
}

/** The type of a built-in member, which JavaScript with no annotations would leave unknown. */
function memberType(context: Context, owner: Value, name: string, at: ts.Node): ts.Type {
  const { checker } = context;
  const type = typeAt(context, at);
  const global = holds(owner, TIME)
    ? 'Date'
    : owner.kind === 'number'
      ? 'Number'
      : holds(owner, OBJECT)
        ? ''
        : 'String';
  const symbol = isAny(type) && global ? checker.resolveName(global, undefined, ts.SymbolFlags.Type, false) : undefined;
  const member = symbol && checker.getDeclaredTypeOfSymbol(symbol).getProperty(name);
  return member ? checker.getTypeOfSymbol(member) : type;
}

function dateMethod(context: Context, date: Compound, name: string, args: Value[], node: ts.Node): Value | undefined {
  const time = (): Value => number(hiddenNumber(context, date, TIME, node));
  if (name === 'getTime' || name === 'valueOf') return time();
  if (!name.startsWith('set')) return undefined;
  const code = (old: string, ...all: string[]): string => `new Date(${old}).${name}(${all})`;
  const takes = name === 'setTime' ? 'time' : 'counts';
  const changed = callHost(context, { code, args: [time(), ...args], result: RESULTS.number, name, takes }, node);
  writeField(context, date, TIME, changed, node);
  return changed;
}

/** Whether the call is there to change its object, which a table of results cannot do. */
function changesObject(name: string, node: ts.Node): boolean {
  const inLoopTest = ts.findAncestor(node, (each) => ts.isStatement(each));
  const isStepping = name === 'next' || (name === 'exec' && !!inLoopTest && ts.isIterationStatement(inLoopTest, false));
  return isStepping || ts.isExpressionStatement(node.parent);
}

/** A member of a string, a number, a Date or an object of host code. */
export function hostMember(context: Context, owner: Value, key: Value | string, at: ts.Node): Value {
  const isObject = holds(owner, OBJECT);
  const read = (code: HostCall['code'], args: Value[], result: Result): Value =>
    callHost(
      context,
      {
        code,
        args,
        result,
        mayBeAbsent: isObject || key !== 'length',
        name: `'${expressionAt(at).getText()}'`,
        takes: 'counts',
      },
      at,
    );
  if (typeof key !== 'string') return read((self, index) => `${self}[${index}]`, [owner, key], typeAt(context, at));
  const type = memberType(context, owner, key, at);
  if (!isCalled(expressionAt(at))) return read((self) => `${self}${accessor(key)}`, [owner], type);
  const call: Known['call'] = (given, node) => {
    const changed = holds(owner, TIME) ? dateMethod(context, owner, key, given, node) : undefined;
    if (changed) return changed;
    if (isObject && changesObject(key, node)) return context.refuse(node, STATEFUL);
    const { args, result } = signatureOf(context, type, given, node);
    const code = (self: string, ...all: string[]): string => `${self}${accessor(key)}(${all})`;
    const takes = owner.kind === 'string' ? 'counts' : undefined;
    const fixed = key === 'toFixed' && owner.kind === 'number' ? toDecimals(context, owner.atom, args[0]) : undefined;
    const composes = owner.kind === 'number';
    const value = callHost(
      context,
      { code, args: [fixed ? number(fixed.shown) : owner, ...args], result, name: key, takes, composes },
      node,
    );
    // The message of an error shows the number itself.
    return owner.kind === 'number' && value.kind === 'string'
      ? { ...value, text: [owner], spells: fixed?.value }
      : value;
  };
  return known({
    key: context.keyOf(at, 'method'),
    name: key,
    depth: () => Infinity,
    hasReceiver: true,
    variadic: true,
    call,
  });
}

export function callObject(context: Context, callee: Value, given: Value[], node: ts.Node, prefix = ''): Value {
  const isCall = ts.isCallExpression(node) || ts.isNewExpression(node);
  const result =
    isCall && given.length <= (node.arguments?.length ?? 0) ? typeAt(context, node) : context.checker.getAnyType();
  const code = (f: string, ...args: string[]): string => `${prefix}(${f})(${args})`;
  return callHost(
    context,
    { code, args: [callee, ...given], result, name: isCall ? node.expression.getText() : 'this' },
    node,
  );
}

/** An operator, on values that only host code can look into. */
export function hostOperator(
  context: Context,
  code: HostCall['code'],
  args: Value[],
  result: keyof typeof RESULTS,
  node: ts.Node,
): Value {
  const composes = result === 'string';
  return callHost(context, { code, args, result: RESULTS[result], name: 'text', composes }, node);
}

/** An object of host code as the data that its type at this place says it is, such as a string out of a match. */
export function settled(context: Context, value: Value, node: ts.Node): Value {
  if (!holds(unwrapped(value), OBJECT)) return value;
  const result = typeAt(context, node);
  if (isHostOnly(context.checker, result)) return value;
  return callHost(context, { code: (self) => self, args: [value], result, mayBeAbsent: true, name: 'this' }, node);
}

/** The parts as one string. It remembers them, so that the message of an error can show its numbers. */
export function joinedText(context: Context, parts: (string | Value)[], node: ts.Node): Value {
  const literal = (part: string | Value): string | undefined => {
    if (typeof part === 'string') return part;
    if (!('atom' in part) || typeof part.atom === 'string') return undefined;
    return part.kind === 'string' ? context.strings[part.atom as number] : String(part.atom);
  };
  if (parts.every((part) => literal(part) !== undefined)) return context.string(parts.map(literal).join(''));
  const unread = parts.find((part): part is Opaque => typeof part !== 'string' && part.kind === 'opaque');
  if (unread) return { kind: 'opaque', why: unread.why, text: parts };
  const args = parts
    .filter((part) => part !== '')
    .map((part) => (typeof part === 'string' ? context.string(part) : part));
  const joined = hostOperator(context, (...all) => `''.concat(${all})`, args, 'string', node);
  return {
    ...(joined.kind === 'string' ? joined : context.string('')),
    text: parts,
    ...(joined === never && { atom: context.b.get(context.b.cell(0)) }),
  };
}

/** What `for...of` sees in a string or an object of host code. */
export function hostElements(context: Context, value: Value, node: ts.Node): Value {
  const result = value.kind === 'string' ? 'strings' : 'anything';
  return hostOperator(context, (all) => `$host.elements(${all})`, [value], result, node);
}
