// The changes to a module's variables that leave a path a function of its params and draws: a cache that is filled
// when it is found empty, which each path may start afresh; and a tally that no price depends on.
import { ts } from 'ts-morph';
import type { Context } from './context.js';
import { bare, isIncrement, isInFunction, isWrapper, symbolAt, topStatement } from './syntax.js';
import type { Value } from './values.js';

export const MODULE_STATE =
  'mutable module state would carry over from path to path; make it a local variable, a parameter or a constant';

const operatorOf = (node: ts.Node): string => (ts.isBinaryExpression(node) ? node.operatorToken.getText() : '');

/** The `x` of `x.f()` and of `x[i]`. */
function containerOf(node: ts.Node): ts.Node {
  if (ts.isCallExpression(node) && ts.isPropertyAccessExpression(node.expression)) return node.expression.expression;
  return ts.isElementAccessExpression(node) ? node.expression : node;
}

/** Whether a change, which is a call or what is assigned to, is made only where its cache has been found wanting. */
export function isCaching(checker: ts.TypeChecker, change: ts.Node): boolean {
  if (!isInFunction(change)) return false;
  const isClearing = ts.isCallExpression(change) && /\.(clear|delete)$/.test(change.expression.getText());
  if (isClearing || ['??=', '||='].includes(operatorOf(change.parent))) return true;
  const cache = containerOf(change).getText().replaceAll('!', '');
  const isPart = (node: ts.Node): boolean =>
    `${cache.replaceAll('[', '.')}.`.startsWith(`${node.getText().replaceAll('[', '.')}.`);

  const isLookUp = (given: ts.Expression): boolean => {
    const node = bare(given);
    if (operatorOf(node) === 'in') return isPart((node as ts.BinaryExpression).right);
    if (isPart(containerOf(node))) return true;
    const local = ts.isIdentifier(node) ? symbolAt(checker, node)?.valueDeclaration : undefined;
    const first = local && ts.isVariableDeclaration(local) && isInFunction(local) ? local.initializer : undefined;
    return !!first && isPart(containerOf(bare(first)));
  };
  /** The value that the condition has when the entry is missing. */
  const whenMissing = (given: ts.Expression): boolean | undefined => {
    const node = bare(given);
    if (ts.isPrefixUnaryExpression(node)) {
      const inner = whenMissing(node.operand);
      return inner === undefined ? undefined : !inner;
    }
    if (isLookUp(node)) return false;
    if (!ts.isBinaryExpression(node)) return undefined;
    const [operator, sides] = [operatorOf(node), [node.left, node.right]];
    if (operator === '&&' || operator === '||') return whenMissing(node.left);
    if (sides.some((side) => [`${cache}.length`, `${cache}.size`].includes(side.getText()))) return true;
    const isTest = /^[=!]==?$/.test(operator) && /^(undefined|null)$/.test(node.right.getText());
    return isTest && isLookUp(node.left) ? operator[0] === '=' : undefined;
  };
  const returnsFound = (node: ts.Node): boolean => {
    if (!ts.isIfStatement(node) || whenMissing(node.expression) !== false) return false;
    const { thenStatement: then } = node;
    const last = ts.isBlock(then) ? then.statements.at(-1) : then;
    return !!last && ts.isReturnStatement(last);
  };

  for (let node = change; !ts.isFunctionLike(node); node = node.parent) {
    const { parent } = node;
    if (ts.isBlock(parent) && parent.statements.some((each) => each.pos < node.pos && returnsFound(each))) return true;
    if (
      ts.isIfStatement(parent) &&
      node !== parent.expression &&
      whenMissing(parent.expression) === (node === parent.thenStatement)
    )
      return true;
    if (
      ts.isConditionalExpression(parent) &&
      node !== parent.condition &&
      whenMissing(parent.condition) === (node === parent.whenTrue)
    )
      return true;
    const test = ts.isWhileStatement(parent) ? parent.expression : undefined;
    if (test && whenMissing(test)) return true;
    if (ts.isForStatement(parent) && parent.initializer?.getText().includes(`${cache}.length`)) return true;
    if (
      ts.isBinaryExpression(parent) &&
      node === parent.right &&
      ['??', '||'].includes(operatorOf(parent)) &&
      isLookUp(parent.left)
    )
      return true;
  }
  return false;
}

function declarationAt(checker: ts.TypeChecker, node: ts.Node): ts.Declaration | undefined {
  const symbol = checker.getSymbolAtLocation(node);
  return (symbol && symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol)?.valueDeclaration;
}

/** Whether a function steps this variable or field of a module, as in `stats.calls++`. */
export function isTally(checker: ts.TypeChecker, target: ts.Node): boolean {
  const { parent } = target;
  const isStepped =
    isIncrement(parent) ||
    (['+=', '-='].includes(operatorOf(parent)) && (parent as ts.BinaryExpression).left === target);
  let root = target;
  while (ts.isPropertyAccessExpression(root) || isWrapper(root)) root = root.expression;
  if (!isStepped || !ts.isIdentifier(root) || !isInMember(target)) return false;
  const declaration = declarationAt(checker, root);
  if (!declaration || !declarationAt(checker, target)) return false;
  const statement = ts.isVariableDeclaration(declaration) ? declaration.parent.parent : declaration;
  return (ts.isVariableStatement(statement) || ts.isClassDeclaration(statement)) && ts.isSourceFile(statement.parent);
}

/** In a declared function or a class, and so not only while the module loads. */
function isInMember(node: ts.Node): boolean {
  const statement = topStatement(node);
  return ts.isVariableStatement(statement)
    ? isInFunction(node)
    : ts.isFunctionDeclaration(statement) || ts.isClassDeclaration(statement);
}

const talliesOf = ({ facts }: Context): Set<ts.Node | undefined> => facts.at('tallies', () => new Set());

const TALLY: Value = { kind: 'opaque', why: `this comes from a counter in a module, and ${MODULE_STATE}` };

/** From now on the tally may be stored and passed, but not used. */
export function noteTally(context: Context, target: ts.Node): Value {
  const declaration = declarationAt(context.checker, target);
  context.facts.changed ||= !talliesOf(context).has(declaration);
  talliesOf(context).add(declaration);
  return TALLY;
}

export const tallyAt = (context: Context, node: ts.Node): Value | undefined =>
  talliesOf(context).size > 0 && talliesOf(context).has(declarationAt(context.checker, node)) ? TALLY : undefined;
