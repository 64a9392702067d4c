// Statements, other than loops.
import { ts } from 'ts-morph';

import { classValue } from './classes.js';
import { Scope, type Context } from './context.js';
import { equals } from './convert.js';
import { lowerThrow, lowerTry } from './exceptions.js';
import { lowerCondition, lowerEffect, lowerExpression } from './expressions.js';
import { branch, inSequence, jumpTo, newTarget, onward, withTarget, type Flow } from './flow.js';
import { closure } from './functions.js';
import { lowerYield } from './generators.js';
import { lowerLoop } from './loops.js';
import { enumValue } from './modules.js';
import { announce, assignPattern, bindPattern, declare } from './patterns.js';
import { isVar } from './syntax.js';
import { nothing, type Value } from './values.js';

/** Lowers statements in the current scope, and then `last` for the paths that get past them. */
export function lowerStatements(
  context: Context,
  statements: readonly ts.Statement[],
  last = (): Flow => onward,
): Flow {
  for (const node of statements) {
    if (ts.isVariableStatement(node) && !isVar(node.declarationList)) {
      for (const { name } of node.declarationList.declarations) announce(context, name);
    } else if (ts.isFunctionDeclaration(node) && node.name && node.body) {
      context.scope.bindings.set(node.name.text, { value: closure(context, node), depth: 0 });
    }
  }
  return inSequence(context, [...statements.map((node) => () => lowerStatement(context, node)), last]);
}

const inBlock = (context: Context, statements: readonly ts.Statement[]): Flow =>
  context.inScope(new Scope(context.scope), () => lowerStatements(context, statements));

export function lowerStatement(context: Context, node: ts.Statement, labels: string[] = []): Flow {
  context.locate(node);
  if (ts.isLabeledStatement(node)) return lowerStatement(context, node.statement, [...labels, node.label.text]);
  if (ts.isIterationStatement(node, false)) {
    return context.inScope(new Scope(context.scope), () => lowerLoop(context, node, labels));
  }
  if (labels.length) {
    return withTarget(context, newTarget(context, 'break', { labels, implicit: false }), () =>
      lowerStatement(context, node),
    );
  }
  if (ts.isBlock(node)) return inBlock(context, node.statements);
  if (ts.isSwitchStatement(node)) return lowerSwitch(context, node);
  if (ts.isThrowStatement(node)) return lowerThrow(context, node);
  if (ts.isTryStatement(node)) return lowerTry(context, node);
  if (ts.isExpressionStatement(node) && ts.isYieldExpression(node.expression))
    return lowerYield(context, node.expression);
  if (ts.isBreakOrContinueStatement(node)) return lowerJump(context, node);
  if (ts.isReturnStatement(node)) {
    return lowerReturn(context, node.expression ? lowerExpression(context, node.expression) : nothing, node);
  }
  if (ts.isIfStatement(node)) {
    const [then, otherwise] = [node.thenStatement, node.elseStatement].map(
      (side) => () => inBlock(context, side ? [side] : []),
    );
    return branch(context, lowerCondition(context, node.expression), then, otherwise);
  }
  if (ts.isExpressionStatement(node)) lowerEffect(context, node.expression);
  else if (ts.isVariableStatement(node)) lowerDeclarations(context, node.declarationList);
  else if (ts.isEnumDeclaration(node)) declare(context, node.name, enumValue(context, node));
  else if (ts.isClassDeclaration(node) && node.name) declare(context, node.name, classValue(context, node));
  else if (!INERT.includes(node.kind)) context.refuse(node, 'this statement cannot be differentiated; remove it');
  return onward;
}

const INERT = [
  ts.SyntaxKind.FunctionDeclaration,
  ts.SyntaxKind.EmptyStatement,
  ts.SyntaxKind.InterfaceDeclaration,
  ts.SyntaxKind.TypeAliasDeclaration,
  ts.SyntaxKind.DebuggerStatement,
];

/** Binds the one declaration of a list, or each in turn, to a value. */
export function bindDeclared(
  context: Context,
  list: ts.VariableDeclarationList,
  name: ts.BindingName,
  value: Value,
): void {
  const reach = ts.isVariableStatement(list.parent) ? list.parent.parent : list.parent;
  const scope = ts.isCaseOrDefaultClause(reach) ? reach.parent : reach;
  bindPattern(context, name, value, (variable, part) => {
    if (isVar(list)) assignPattern(context, variable, part);
    else declare(context, variable, part, list.flags & ts.NodeFlags.Const ? undefined : scope);
  });
}

export function lowerDeclarations(context: Context, list: ts.VariableDeclarationList): void {
  for (const { name, initializer, type } of list.declarations) {
    if (initializer) bindDeclared(context, list, name, lowerExpression(context, initializer));
    else if (!isVar(list)) {
      // The checker has seen to it that a variable whose type lacks undefined is assigned before it is read.
      const isDefinite =
        type !== undefined &&
        !/undefined|any|unknown/.test(
          context.checker.typeToString(
            context.checker.getTypeFromTypeNode(type),
            undefined,
            ts.TypeFormatFlags.InTypeAlias,
          ),
        );
      if (isDefinite) declare(context, name as ts.Identifier, undefined);
      else bindDeclared(context, list, name, nothing);
    }
  }
}

export function lowerReturn(context: Context, value: Value, node: ts.Node): Flow {
  const { frame } = context;
  const [target] = frame.targets;
  if (!target.cell && context.b.block === target.block) frame.direct = value;
  else frame.result!.write(value, node);
  return jumpTo(context, target);
}

function lowerJump(context: Context, node: ts.BreakOrContinueStatement): Flow {
  const kind = ts.isBreakStatement(node) ? 'break' : 'continue';
  const target = context.frame.targets.findLast(
    (candidate) =>
      candidate.kind === kind && (node.label ? candidate.labels.includes(node.label.text) : candidate.implicit),
  );
  if (target) return jumpTo(context, target);
  context.refuse(node, `this '${kind}' leads nowhere; put it inside a loop`);
  return onward;
}

/** A chain of tests. A clause that falls through is lowered again as part of the one before it. */
function lowerSwitch(context: Context, node: ts.SwitchStatement): Flow {
  const integrand = lowerExpression(context, node.expression);
  const { clauses } = node.caseBlock;
  const enter = (first: number): Flow => {
    if (first < 0) return onward;
    // Each copy of a clause keeps facts of its own, whichever of the others a pass reaches.
    const statements = clauses.slice(first).flatMap((clause) => [...clause.statements]);
    return context.apart(clauses[first], 'entry', () => inBlock(context, statements));
  };
  const test = (position: number): Flow => {
    const clause = clauses[position];
    if (!clause) return enter(clauses.findIndex(ts.isDefaultClause));
    if (ts.isDefaultClause(clause)) return test(position + 1);
    const matches = equals(context, integrand, lowerExpression(context, clause.expression), clause);
    return branch(
      context,
      matches,
      () => enter(position),
      () => test(position + 1),
    );
  };
  return withTarget(context, newTarget(context, 'break'), () => test(0));
}
