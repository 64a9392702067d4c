// Questions that the syntax tree alone can answer.
import { ts } from 'ts-morph';

const { SyntaxKind } = ts;

export type FunctionNode = ts.FunctionLikeDeclaration;

/** Without the parentheses and type assertions around it. */
export function bare(node: ts.Expression): ts.Expression {
  return isWrapper(node) ? bare(node.expression) : node;
}

export function isWrapper(node: ts.Node): node is ts.ParenthesizedExpression {
  return (
    ts.isParenthesizedExpression(node) ||
    ts.isAssertionExpression(node) ||
    ts.isSatisfiesExpression(node) ||
    ts.isNonNullExpression(node) ||
    ts.isExpressionWithTypeArguments(node)
  );
}

export const isInFunction = (node: ts.Node): boolean => ts.findAncestor(node, ts.isFunctionLike) !== undefined;

/** The statement of a module or a namespace that holds the node. */
export const topStatement = (node: ts.Node): ts.Node =>
  ts.findAncestor(
    node,
    (each) => ts.isSourceFile(each) || ts.isSourceFile(each.parent) || ts.isModuleBlock(each.parent),
  )!;

export const isMarked = (node: ts.Node): boolean =>
  ts.getJSDocTags(node).some((tag) => tag.tagName.text === 'differentiable');

export function isCalled(node: ts.Node): boolean {
  const { parent } = node;
  return isWrapper(parent) ? isCalled(parent) : ts.isCallExpression(parent) && parent.expression === node;
}

export function someNode(node: ts.Node, test: (node: ts.Node) => boolean): boolean {
  return test(node) || (ts.forEachChild(node, (child) => someNode(child, test)) ?? false);
}

export const isAssignmentOperator = (kind: ts.SyntaxKind): boolean =>
  kind >= SyntaxKind.FirstAssignment && kind <= SyntaxKind.LastAssignment;

export function isIncrement(node: ts.Node): node is ts.PrefixUnaryExpression | ts.PostfixUnaryExpression {
  if (!ts.isPrefixUnaryExpression(node) && !ts.isPostfixUnaryExpression(node)) return false;
  return node.operator === SyntaxKind.PlusPlusToken || node.operator === SyntaxKind.MinusMinusToken;
}

/** Whether the expression is written to, directly or as part of a destructuring pattern. */
export function isAssigned(node: ts.Node): boolean {
  const { parent } = node;
  if (isIncrement(parent) || ts.isDeleteExpression(parent)) return true;
  if (ts.isBinaryExpression(parent)) return parent.left === node && isAssignmentOperator(parent.operatorToken.kind);
  if (ts.isForOfStatement(parent) || ts.isForInStatement(parent)) return parent.initializer === node;
  if (ts.isPropertyAssignment(parent)) return parent.initializer === node && isAssigned(parent);
  if (ts.isShorthandPropertyAssignment(parent)) return parent.name === node && isAssigned(parent);
  const passesOn =
    isWrapper(parent) ||
    ts.isArrayLiteralExpression(parent) ||
    ts.isObjectLiteralExpression(parent) ||
    ts.isSpreadElement(parent) ||
    ts.isSpreadAssignment(parent);
  return passesOn && isAssigned(parent);
}

const identifiersCache = new WeakMap<ts.Node, ts.Identifier[]>();

export function identifiersIn(root: ts.Node): ts.Identifier[] {
  if (!identifiersCache.has(root)) {
    const found: ts.Identifier[] = [];
    someNode(root, (node) => ts.isIdentifier(node) && !found.push(node));
    identifiersCache.set(root, found);
  }
  return identifiersCache.get(root)!;
}

const assignedCache = new WeakMap<ts.Node, Set<string>>();

/** Whether a variable of this name, shadowing or not, is assigned within the node. */
export function assignsTo(root: ts.Node, name: string): boolean {
  if (!assignedCache.has(root)) {
    const assigned = identifiersIn(root).filter(isAssigned);
    assignedCache.set(root, new Set(assigned.map(({ text }) => text)));
  }
  return assignedCache.get(root)!.has(name);
}

/** Whether an identifier names a member, and so no variable. */
function isKey(node: ts.Identifier): boolean {
  const { parent } = node;
  if (ts.isBindingElement(parent)) return parent.propertyName === node;
  return (ts.isPropertyAccessExpression(parent) || ts.isPropertyAssignment(parent)) && parent.name === node;
}

export function mentions(root: ts.Node, name: string): boolean {
  return identifiersIn(root).some((node) => node.text === name && !isKey(node));
}

/** The uses of `this` and `super` that belong to a function, or to the one around it if it is an arrow. */
export function thisUses(root: ts.Node): ts.Node[] {
  const found: ts.Node[] = [];
  const visit = (node: ts.Node): void => {
    if (node.kind === SyntaxKind.ThisKeyword || node.kind === SyntaxKind.SuperKeyword) found.push(node);
    else if (ts.isArrowFunction(node) || !(ts.isFunctionLike(node) || ts.isClassLike(node)))
      ts.forEachChild(node, visit);
  };
  ts.forEachChild(root, visit);
  return found;
}

export function symbolAt(checker: ts.TypeChecker, node: ts.Identifier): ts.Symbol | undefined {
  const isShorthand = ts.isShorthandPropertyAssignment(node.parent) && node.parent.name === node;
  return isShorthand ? checker.getShorthandAssignmentValueSymbol(node.parent) : checker.getSymbolAtLocation(node);
}

const freeCache = new WeakMap<ts.Node, string[]>();

/** The variables that a function or class uses and does not declare, with `this` if it uses that. */
export function freeNames(checker: ts.TypeChecker, root: ts.Node): string[] {
  if (!freeCache.has(root)) {
    const isInside = (declaration: ts.Node): boolean =>
      ts.findAncestor(declaration, (each) => each === root) !== undefined;
    const isFree = (node: ts.Identifier): boolean =>
      !isKey(node) && !symbolAt(checker, node)?.declarations?.some(isInside);
    const names = identifiersIn(root)
      .filter(isFree)
      .map(({ text }) => text);
    freeCache.set(root, [...new Set(names), ...(thisUses(root).length ? ['this'] : [])]);
  }
  return freeCache.get(root)!;
}

export const isStatic = (element: ts.ClassElement): boolean =>
  (ts.getCombinedModifierFlags(element) & ts.ModifierFlags.Static) !== 0;

/** A private name belongs to the nearest class that declares it. Brackets keep it from a record's keys. */
export function memberName(name: Exclude<ts.PropertyName, ts.ComputedPropertyName>): string {
  if (!ts.isPrivateIdentifier(name)) return name.text;
  const declares = (node: ts.Node): boolean =>
    ts.isClassLike(node) && node.members.some((member) => member.name?.getText() === name.text);
  return `[[${name.text} ${ts.findAncestor(name, declares)?.pos}]]`;
}

export function boundNames(name: ts.BindingName): ts.Identifier[] {
  if (ts.isIdentifier(name)) return [name];
  return name.elements.flatMap((element) => (ts.isOmittedExpression(element) ? [] : boundNames(element.name)));
}

export const isVar = (list: ts.VariableDeclarationList): boolean => !(list.flags & ts.NodeFlags.BlockScoped);

/** The names that `var` declares anywhere in a function's body. */
export function hoistedNames(body: ts.Node): ts.Identifier[] {
  if (!hoistedCache.has(body)) hoistedCache.set(body, varsIn(body));
  return hoistedCache.get(body)!;
}

const hoistedCache = new WeakMap<ts.Node, ts.Identifier[]>();

function varsIn(node: ts.Node): ts.Identifier[] {
  const found =
    ts.isVariableDeclarationList(node) && isVar(node) ? node.declarations.flatMap((d) => boundNames(d.name)) : [];
  ts.forEachChild(node, (child) => void (ts.isFunctionLike(child) || found.push(...varsIn(child))));
  return found;
}

/** The constant that `i++`, `i -= 2` or `i = i + 1` adds to its variable, with the variable's name. */
export function stepOf(node: ts.Node): { name: string; step: number } | undefined {
  if (isIncrement(node) && ts.isIdentifier(node.operand)) {
    return { name: node.operand.text, step: node.operator === SyntaxKind.PlusPlusToken ? 1 : -1 };
  }
  if (!ts.isBinaryExpression(node) || !ts.isIdentifier(node.left)) return undefined;
  const name = node.left.text;
  const sum = node.operatorToken.kind === SyntaxKind.EqualsToken ? node.right : node;
  if (!ts.isBinaryExpression(sum) || !ts.isIdentifier(sum.left) || sum.left.text !== name) return undefined;
  const [plus, minus] =
    sum === node
      ? [SyntaxKind.PlusEqualsToken, SyntaxKind.MinusEqualsToken]
      : [SyntaxKind.PlusToken, SyntaxKind.MinusToken];
  const sign = sum.operatorToken.kind === plus ? 1 : sum.operatorToken.kind === minus ? -1 : 0;
  const step = ts.isNumericLiteral(sum.right) ? sign * Number(sum.right.text) : 0;
  return step !== 0 && Number.isInteger(step) ? { name, step } : undefined;
}

function isTest(node: ts.Node): boolean {
  const { parent } = node;
  if (isWrapper(parent)) return isTest(parent);
  if (ts.isPrefixUnaryExpression(parent)) return parent.operator === SyntaxKind.ExclamationToken;
  if (ts.isConditionalExpression(parent)) return parent.condition === node;
  if (ts.isIfStatement(parent) || ts.isWhileStatement(parent) || ts.isTypeOfExpression(parent)) return true;
  if (!ts.isBinaryExpression(parent))
    return ts.isOptionalChain(parent) && !!(parent as ts.CallChain).questionDotToken && parent.expression === node;
  const operator = parent.operatorToken.getText();
  if (/^(&&|\|\||\?\?)=?$/.test(operator)) return parent.left === node || isTest(parent);
  return (
    /^[=!]==?$/.test(operator) && [parent.left, parent.right].some((side) => /^(undefined|null)$/.test(side.getText()))
  );
}

const testedCache = new WeakMap<ts.Node, boolean>();

/** Whether the code allows for this element to be missing: it tests it, or the variable that it puts it in. */
export function isTested(node: ts.Node): boolean {
  if (!testedCache.has(node)) {
    const holder = ts.isBindingElement(node) ? node : ts.isVariableDeclaration(node.parent) ? node.parent : undefined;
    const scope = holder && ts.findAncestor(holder, (each) => ts.isBlock(each) || ts.isFunctionLike(each));
    const uses = scope ? identifiersIn(scope).filter(({ text }) => text === holder.name.getText()) : [];
    testedCache.set(node, isTest(node) || uses.some(isTest));
  }
  return testedCache.get(node)!;
}
