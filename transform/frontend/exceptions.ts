// `throw` and `try`. A throw that nothing catches fails the run. One that is caught clears a flag, and all that follows
// it in the `try` block, at any depth of calls, is put under that flag.
import { ts } from 'ts-morph';
import { blocksOf, type Atom, type Block, type Name } from '../../runtime/ir/ir.js';
import { Scope, type Context } from './context.js';
import { lowerExpression } from './expressions.js';
import { branch, onward, type Flow } from './flow.js';
import { bindPattern, declare } from './patterns.js';
import { openGroups } from './recursion.js';
import { lowerStatement } from './statements.js';
import { someNode } from './syntax.js';
import { known, type Value } from './values.js';

export interface Handler {
  /** True until something is thrown. */
  cell: Name;
  /** The cell that tells what was thrown, by its index in `classes`: each has the names of a class and those above it. */
  thrown: Name;
  classes: string[][];
  /** How many solvers and recursions it is within. A throw cannot leave one. */
  enclosures: number;
}

const ONLY_THROWN = 'an error can only be printed, thrown, or tested with instanceof where it is caught';

/** An error keeps only its message. */
export function errorType(name: string, source?: ts.Node): Value {
  const call = (args: Value[]): Value => ({ kind: 'opaque', why: ONLY_THROWN, text: args.slice(0, 1) });
  return known({ key: name, name, call, construct: call, isError: true, source });
}

export const isErrorType = (value: Value): boolean =>
  value.kind === 'known' && value.options.every(({ isError }) => isError);

function lineageOf(type: ts.Type): string[] {
  return [type.symbol?.name, ...(type.getBaseTypes() ?? []).flatMap(lineageOf)];
}

function caught({ b, m }: Context, { thrown, classes }: Handler): Value {
  const isOf = (name: string): Atom => {
    const index = b.get(thrown);
    b.check(m.le(0, index), 'the class of this error is not known; catch it where it is made with new');
    return classes.reduce<Atom>((any, names, i) => m.or(any, names.includes(name) && m.eq(index, i)), false);
  };
  return { kind: 'opaque', why: ONLY_THROWN, text: [], isOf };
}

const enclosuresOf = (context: Context): number => context.solverCalls.length + openGroups(context).length;

/** The flag to clear for a throw at this place, if it would be caught. */
export const catching = (context: Context): Name | undefined =>
  context.handler?.enclosures === enclosuresOf(context) ? context.handler.cell : undefined;

export function lowerThrow(context: Context, node: ts.ThrowStatement): Flow {
  const flag = catching(context);
  if (flag && ts.isNewExpression(node.expression)) {
    const { thrown, classes } = context.handler!;
    context.b.set(thrown, classes.push(lineageOf(context.checker.getTypeAtLocation(node.expression))) - 1);
  }
  if (flag) context.b.set(flag, false);
  else fail(context, node);
  return { jumps: [], continues: false };
}

function fail(context: Context, node: ts.ThrowStatement): void {
  const thrown = node.expression;
  const isError =
    ts.isNewExpression(thrown) || (ts.isCallExpression(thrown) && /Error$/.test(thrown.expression.getText()));
  const source = isError ? thrown.arguments?.[0] : thrown;
  // A message may use anything: what cannot be compiled is left out of it.
  const refused = context.refusals.length;
  const text = source ? lowerExpression(context, source) : context.string('');
  context.refusals.length = refused;

  const details: Atom[] = [];
  const spell = (part: string | Value): string => {
    if (typeof part === 'string') return part.replaceAll('{', '{{');
    if (part.kind === 'maybe') return spell(part.value);
    if (part.kind === 'number' || part.kind === 'boolean') return `{${details.push(part.atom) - 1}}`;
    if ('text' in part && part.text) return part.text.map(spell).join('');
    if (part.kind === 'string' && typeof part.atom === 'number') return spell(context.strings[part.atom]);
    return '...';
  };
  const why = context.handler ? ' (a throw in a recursion or a solver cannot be caught outside it)' : '';
  context.locate(node);
  context.b.check(false, (spell(text) || 'an error was thrown') + why, details);
}

/** Skips what follows a throw, and says whether the block has one. */
function unwind(context: Context, block: Block, flag: Name): boolean {
  const { b, m } = context;
  const position = block.findIndex((s) => {
    const throws = blocksOf(s)
      .map((inner) => unwind(context, inner, flag))
      .includes(true);
    if (throws && s.kind === 'loop') {
      const going = (s.while ??= flag);
      if (going !== flag) b.within(s.body, () => b.if(m.not(b.get(flag)), () => b.set(going, false)));
    }
    return throws || (s.kind === 'set' && s.cell === flag);
  });
  if (position < 0) return false;
  const rest = block.splice(position + 1);
  unwind(context, rest, flag);
  if (rest.length) block.push({ kind: 'if', args: [b.within(block, () => b.get(flag))], then: rest, else: [] });
  return true;
}

const mayLeave = (block: ts.Node): boolean =>
  someNode(block, (node) => ts.isReturnStatement(node) || ts.isBreakOrContinueStatement(node));

export function lowerTry(context: Context, { tryBlock, catchClause, finallyBlock }: ts.TryStatement): Flow {
  const { b, handler } = context;
  const last = catchClause?.block.statements.at(-1);
  // A handler that only throws again fails the run, as the first throw does with more to say.
  const recovers = catchClause && (handler || !last || !ts.isThrowStatement(last) || mayLeave(catchClause));
  const flag = recovers && b.cell(true, 'unthrown');
  // A throw would skip the `finally` block.
  const outer = finallyBlock ? undefined : handler;
  let flow = onward;
  const own = flag && { cell: flag, thrown: b.cell(-1, 'thrown'), classes: [], enclosures: enclosuresOf(context) };
  context.handler = own || outer;
  const block = b.nested(() => (flow = lowerStatement(context, tryBlock)));
  context.handler = outer;
  b.block.push({ kind: 'if', args: [true], then: block, else: [] });
  const recover = (): Flow => {
    const name = catchClause!.variableDeclaration?.name;
    if (name && own) bindPattern(context, name, caught(context, own), (each, value) => declare(context, each, value));
    return lowerStatement(context, catchClause!.block);
  };
  const tried = { jumps: flow.jumps, continues: flow.continues };
  const { jumps, continues } =
    flag && unwind(context, block, flag)
      ? branch(
          context,
          b.get(flag),
          () => tried,
          () => context.inScope(new Scope(context.scope), recover),
        )
      : tried;
  context.handler = handler;
  if (finallyBlock && lowerStatement(context, finallyBlock).jumps.length)
    context.refuse(finallyBlock, "a 'finally' block cannot return, break or continue; do that after it");
  return { jumps, continues };
}
