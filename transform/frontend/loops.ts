// Every loop becomes the IR's one loop, which counts, and can stop early.
import { ts } from 'ts-morph';
import { contains, COUNT_LIMIT, OPEN_LOOP_LIMIT, stateIn, stateRead, stateWritten } from '../../runtime/ir/ir.js';
import type { Atom, Block, Name, Program, StatementOf } from '../../runtime/ir/ir.js';
import { withCallees } from '../calls/routines.js';
import { arrayOf, keysOf } from './array-making.js';
import { callValue } from './calls.js';
import { watchCollection } from './collections.js';
import { Scope, type Context, type Target } from './context.js';
import { present, toArray, toNumber } from './convert.js';
import { lowerCondition, lowerEffect, lowerExpression, typed } from './expressions.js';
import { andThen, branch, flagOf, jumpTo, newTarget, onward, withTarget, type Flow } from './flow.js';
import { calledOn } from './functions.js';
import { generatorIn, iteratorOf } from './generators.js';
import { elementAt, lengthOf } from './heap.js';
import { readMember } from './members.js';
import { assignPattern, declare } from './patterns.js';
import { bindDeclared, lowerDeclarations, lowerStatement } from './statements.js';
import { assignsTo, bare, isIncrement, isVar, mentions, someNode, stepOf } from './syntax.js';
import { never, number, type Known, type Pass, type Value } from './values.js';

const ENDLESS = `this loop is still running after ${OPEN_LOOP_LIMIT} passes, the limit; check that its condition can become false`;
const TOO_LONG = `this loop would make {0} passes, and the limit is ${COUNT_LIMIT}`;

class Loop {
  readonly exit: Target;

  constructor(
    private readonly context: Context,
    private readonly node: ts.IterationStatement,
    private readonly labels: string[],
  ) {
    this.exit = newTarget(context, 'break', { labels, isLoop: true });
  }

  body(): Flow {
    const { context } = this;
    return withTarget(context, newTarget(context, 'continue', { labels: this.labels }), () =>
      context.inScope(new Scope(context.scope), () => lowerStatement(context, this.node.statement)),
    );
  }

  /** Lowers one pass where a generator yields. */
  over(iterate: NonNullable<Known['iterate']>, bind: (element: Value) => void): Flow {
    const { context, exit } = this;
    const jumps = new Set<Target>();
    const pass: Pass = (element) => {
      const lower = (): Flow => context.inScope(new Scope(context.scope), () => (bind(element), this.body()));
      for (const target of withTarget(context, exit, lower).jumps) jumps.add(target);
      return exit.cell ? context.b.get(exit.cell) : true;
    };
    // In a block of its own, a `return` is not taken for one that every path reaches.
    const block = context.b.nested(() => iterate(pass, this.node));
    context.b.block.push({ kind: 'if', args: [true], then: block, else: [] });
    return { jumps: [...jumps], continues: true };
  }

  run(from: Atom, to: Atom, pass: (index: Atom) => Flow, label?: string): { flow: Flow; loop: StatementOf<'loop'> } {
    const { context, exit } = this;
    let flow = onward;
    context.locate(this.node);
    context.loop(from, to, (index) => (flow = withTarget(context, exit, () => pass(index))), { label });
    const loop = context.b.block.at(-1) as StatementOf<'loop'>;
    if (exit.cell) loop.while = exit.cell;
    context.locate(this.node);
    return { flow: { jumps: flow.jumps, continues: true }, loop };
  }
}

export function lowerLoop(context: Context, node: ts.IterationStatement, labels: string[]): Flow {
  const loop = new Loop(context, node, labels);
  if (ts.isForOfStatement(node) || ts.isForInStatement(node)) return lowerIteration(context, node, loop);
  if (!ts.isForStatement(node)) return lowerOpenLoop(context, node, loop, (node as ts.WhileStatement).expression);
  const header = countingHeader(node);
  if (header) {
    const start = lowerExpression(context, header.start);
    const fact = context.fact(node, 'loop', () => ({ open: false }));
    if (!fact.open && start.kind === 'number' && context.isWhole(start.atom)) {
      return lowerCountingLoop(context, loop, header, start.atom, fact);
    }
    declare(context, header.counter, start, node);
  } else if (node.initializer) {
    if (ts.isVariableDeclarationList(node.initializer)) lowerDeclarations(context, node.initializer);
    else lowerEffect(context, node.initializer);
  }
  // Each pass has its own copy of these variables, so a closure over one must not outlive the pass.
  for (const binding of context.scope.bindings.values())
    if (binding.slot) Object.assign(binding, { depth: binding.depth + 1, box: undefined });
  return lowerOpenLoop(context, node, loop, node.condition, node.incrementor);
}

interface Header {
  counter: ts.Identifier;
  start: ts.Expression;
  bound: ts.Expression;
  inclusive: boolean;
  step: number;
}

/** The parts of `for (let i = start; i < bound; i += step)` and its kin, if nothing else changes `i`. */
function countingHeader({ initializer, condition, incrementor, statement }: ts.ForStatement): Header | undefined {
  if (!initializer || !ts.isVariableDeclarationList(initializer) || isVar(initializer)) return undefined;
  const [{ name: counter, initializer: start }, ...others] = initializer.declarations;
  const update = incrementor && stepOf(incrementor);
  if (others.length || !start || !ts.isIdentifier(counter) || update?.name !== counter.text) return undefined;
  if (!condition || !ts.isBinaryExpression(condition) || assignsTo(statement, counter.text)) return undefined;
  const { left, right: bound } = condition;
  if (!ts.isIdentifier(left) || left.text !== counter.text || mentions(bound, counter.text)) return undefined;
  const operator = condition.operatorToken.getText();
  if (!(update.step > 0 ? ['<', '<='] : ['>', '>=']).includes(operator)) return undefined;
  return { counter, start, bound, inclusive: operator.endsWith('='), step: update.step };
}

function lowerCountingLoop(context: Context, loop: Loop, header: Header, start: Atom, fact: { open: boolean }): Flow {
  const { b, m } = context;
  const { counter, inclusive, step } = header;
  let bound: Atom = 0;
  const evaluation = b.nested(() => (bound = toNumber(context, lowerExpression(context, header.bound), header.bound)));
  b.block.push(...evaluation);
  context.counts.push([bound]);

  // The first whole number, in the direction of travel, that fails the test.
  const [towards, away] = step > 0 ? (['ceil', 'floor'] as const) : (['floor', 'ceil'] as const);
  const rounded = context.isWhole(bound) ? bound : b.op(inclusive ? away : towards, [bound]);
  const end = inclusive ? m.add(rounded, Math.sign(step)) : rounded;
  const direct = step === 1 && context.isIndexSum(start);
  const distance = step > 0 ? m.sub(end, start) : m.sub(start, end);
  const to = direct ? end : Math.abs(step) === 1 ? distance : m.ceil(m.div(distance, Math.abs(step)));
  const fits = context.lengths.has(to) || m.le(to, COUNT_LIMIT);
  b.check(fits, TOO_LONG, [to]);

  const pass = (index: Atom): Flow => {
    declare(context, counter, number(direct ? index : m.add(start, m.mul(index, step))));
    return loop.body();
  };
  const { flow, loop: made } = loop.run(direct ? start : 0, to, pass, direct ? counter.text : undefined);
  if (fits === false || !isInvariant(evaluation, made.body, b.buffers)) context.facts.learn(fact, 'open', true);
  return flow;
}

/** Whether the evaluation has no effect, and would give the same before every pass. */
function isInvariant(ownEvaluation: Block, ownBody: Block, buffers: Program['buffers']): boolean {
  const [evaluation, body] = [withCallees(ownEvaluation), withCallees(ownBody)];
  if (!evaluation || contains(evaluation, ({ kind }) => kind === 'draw' || kind === 'exercise')) return false;
  const own = stateIn(evaluation, (s) => (s.kind === 'cell' ? s.cell : undefined));
  const changed = body && stateIn(body, stateWritten);
  const mayChange = (state: Name): boolean => changed?.has(state) ?? (!own.has(state) && buffers[state] !== 'input');
  return (
    [...stateIn(evaluation, stateWritten)].every((state) => own.has(state)) &&
    [...stateIn(evaluation, stateRead)].every((state) => !mayChange(state))
  );
}

function lowerOpenLoop(
  context: Context,
  node: ts.IterationStatement,
  loop: Loop,
  condition?: ts.Expression,
  update?: ts.Expression,
): Flow {
  const { b, m } = context;
  const going = flagOf(context, loop.exit);
  const whileTrue = (next: () => Flow): Flow => {
    if (condition) noteCounters(context, node, condition);
    const holds = condition ? lowerCondition(context, condition) : true;
    return branch(context, holds, next, () => jumpTo(context, loop.exit));
  };
  const advance = (): Flow => {
    if (update) lowerEffect(context, update);
    return onward;
  };
  let exits = false;
  const pass = (): Flow => {
    const flow = ts.isDoStatement(node)
      ? andThen(context, loop.body(), () => whileTrue(() => onward))
      : whileTrue(() => andThen(context, loop.body(), advance));
    exits = flow.jumps.includes(loop.exit);
    return flow;
  };
  // One more than the limit, as the last pass may only find the condition false.
  const { flow } = loop.run(0, OPEN_LOOP_LIMIT + 1, pass, 'pass');
  b.check(m.not(b.get(going)), ENDLESS);
  return { ...flow, continues: exits };
}

/** Notes both sides of `i < n` as counts, where the loop steps `i` by a whole constant. */
function noteCounters(context: Context, loop: ts.Node, given: ts.Expression): void {
  const condition = bare(given);
  if (!ts.isBinaryExpression(condition)) return;
  const operator = condition.operatorToken.getText();
  const sides = [condition.left, condition.right].map((side) => (isIncrement(side) ? side.operand : side));
  if (operator === '&&') return sides.forEach((side) => noteCounters(context, loop, side));
  const isCounter = (side: ts.Node): boolean =>
    ts.isIdentifier(side) && someNode(loop, (node) => stepOf(node)?.name === side.text);
  const isPlain = (side: ts.Node): boolean => !someNode(side, (node) => ts.isCallExpression(node));
  if (!/^(<|>|!=)=?$/.test(operator) || !sides.some(isCounter) || !sides.every(isPlain)) return;
  // The block is dropped from the program, and kept only so that the counts can be traced.
  const traced = context.b.nested(() =>
    context.counts.push(sides.map((side) => toNumber(context, lowerExpression(context, side), side))),
  );
  context.b.block.push({ kind: 'if', args: [false], then: traced, else: [] });
}

/** A loop over `xs.entries()` reads `xs` itself, and so sees what earlier passes wrote to it. */
function iterated(context: Context, given: ts.Expression): { source: Value; paired?: boolean; collection?: Value } {
  const node = bare(given);
  const method = ts.isCallExpression(node) && node.arguments.length === 0 ? node.expression : node;
  const isListing = ts.isPropertyAccessExpression(method) && ['entries', 'keys', 'values'].includes(method.name.text);
  if (method === node || !isListing || ts.isOptionalChain(node))
    return { source: present(context, lowerExpression(context, node), node) };
  const name = method.name.text;
  const owner = present(context, lowerExpression(context, method.expression), node);
  if (name === 'entries' && owner.kind === 'compound' && owner.region.kind === 'array')
    return { source: owner, paired: true };
  const listing = calledOn(readMember(context, owner, name, method.name), owner);
  return { source: typed(context, callValue(context, listing, [], node), node), collection: owner };
}

function lowerIteration(context: Context, node: ts.ForOfStatement | ts.ForInStatement, loop: Loop): Flow {
  const { b, m } = context;
  const { source: given, paired, collection } = iterated(context, node.expression);
  const source = (ts.isForOfStatement(node) && iteratorOf(context, given, node)) || given;
  const bind = (value: Value): void => {
    const { initializer } = node;
    if (ts.isVariableDeclarationList(initializer))
      bindDeclared(context, initializer, initializer.declarations[0].name, value);
    else assignPattern(context, initializer, value);
  };
  const iterate = generatorIn(source);
  if (iterate) return loop.over(iterate, bind);
  const guard = watchCollection(context, collection ?? source, node);
  const overRecord = ts.isForInStatement(node) && source.kind === 'compound' && source.region.kind === 'record';
  const array = toArray(context, overRecord ? keysOf(context, source, node) : source, node);
  const length = array ? lengthOf(context, array) : 0;
  const pass = (index: Atom): Flow => {
    let value: Value = array ? { kind: 'key', atom: index } : never;
    if (array && (overRecord || ts.isForOfStatement(node))) value = elementAt(context, array, index, node);
    if (paired) value = arrayOf(context, [number(index), value], node.expression);
    guard?.before(index);
    bind(value);
    return andThen(context, loop.body(), () => {
      context.locate(node);
      if (array?.region.find().grows) b.check(m.eq(lengthOf(context, array), length), RESIZED);
      return onward;
    });
  };
  const { flow } = loop.run(0, length, pass);
  guard?.after(loop.exit.cell);
  return flow;
}

export const RESIZED = 'the array changed its length during this loop; use a loop that tests i < xs.length instead';
