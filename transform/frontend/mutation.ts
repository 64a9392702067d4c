// Finds the code that changes a module's variable, and the top-level statements that run it.
import { ts } from 'ts-morph';
import { isCaching, isTally } from './module-state.js';
import {
  boundNames,
  freeNames,
  identifiersIn,
  isAssigned,
  isInFunction,
  isMarked,
  isStatic,
  isWrapper,
  someNode,
  symbolAt,
  thisUses,
  topStatement,
} from './syntax.js';

const CHANGING_METHODS =
  /^(push|pop|shift|unshift|splice|fill|reverse|sort|copyWithin|add|delete|clear|set([A-Z]\w*)?)$/;
const CHANGING_FUNCTIONS = ['Object.assign', 'Object.defineProperty', 'Object.defineProperties', 'Reflect.set'];
/** Their callback is given each element first. */
const VISITING_METHODS = ['forEach', 'map', 'flatMap', 'filter', 'some', 'every', 'find', 'findIndex'];

const hasBody = (node: ts.Node): boolean => ts.isMethodDeclaration(node) && node.body !== undefined;

/** Follows one variable, and the variables and parameters that are bound to it or to a part of it. */
class Search {
  private readonly followed = new Set<ts.Node>();

  constructor(
    private readonly checker: ts.TypeChecker,
    private readonly declaration: ts.Node,
  ) {}

  usesOf(declaration: ts.Node, names: string[], files: readonly ts.SourceFile[]): ts.Identifier[] {
    const { checker } = this;
    const refersToIt = (node: ts.Identifier): boolean => {
      const found = symbolAt(checker, node);
      const target = found && found.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(found) : found;
      return target?.valueDeclaration === declaration;
    };
    return files.flatMap(identifiersIn).filter((node) => names.includes(node.text) && refersToIt(node));
  }

  /** Where the array or record that an expression stands for is changed, at any depth. */
  changeOf(node: ts.Node): ts.Node | undefined {
    const { parent } = node;
    const isQualified = ts.isPropertyAccessExpression(parent) && parent.name === node;
    if (isWrapper(parent) || isQualified) return this.changeOf(parent);
    if (ts.isVariableDeclaration(parent) && parent.initializer === node) return this.changeThrough(parent.name);
    if (ts.isForOfStatement(parent) && ts.isVariableDeclarationList(parent.initializer)) {
      return this.changeThrough(parent.initializer.declarations[0].name);
    }
    if (ts.isCallExpression(parent) && parent.expression !== node) {
      const position = parent.arguments.indexOf(node as ts.Expression);
      if (position === 0 && CHANGING_FUNCTIONS.includes(parent.expression.getText())) return parent;
      return this.changeByFunction(parent.expression, position);
    }
    const isMember = ts.isPropertyAccessExpression(parent) || ts.isElementAccessExpression(parent);
    if (!isMember || parent.expression !== node) return undefined;
    if (isAssigned(parent)) return parent;
    const call = parent.parent;
    if (!ts.isPropertyAccessExpression(parent) || !ts.isCallExpression(call) || call.expression !== parent) {
      return this.changeOf(parent);
    }
    const method = this.checker.getSymbolAtLocation(parent.name)?.declarations?.find(hasBody);
    // A package's `add` is as likely to give a changed copy.
    const isFromPackage = this.checker
      .getSymbolAtLocation(parent.name)
      ?.declarations?.every((each) => /node_modules\/(?!typescript\/lib)/.test(each.getSourceFile().fileName));
    const isKnownByName = !method && !isFromPackage && CHANGING_METHODS.test(parent.name.text);
    if (isKnownByName || (method && this.changeByMethod(method)) || this.changeByCall(parent)) return call;
    const [callback] = call.arguments;
    return callback && VISITING_METHODS.includes(parent.name.text) ? this.changeByFunction(callback, 0) : undefined;
  }

  /** A call outside any function, of a closure or a method that changes what it holds, or may do so. */
  changeByCall(callee: ts.Node): ts.Node | undefined {
    const call = callee.parent;
    if (!ts.isCallExpression(call) || call.expression !== callee || isInFunction(call)) return undefined;
    const called = this.checker.getResolvedSignature(call)?.declaration;
    if (!called || called.getSourceFile().isDeclarationFile) return undefined;
    // A method may be overridden. One whose result is thrown away is called for its effect.
    if (ts.findAncestor(called, ts.isClassLike) && ts.isExpressionStatement(call.parent)) return call;
    const isOnlyType = !('body' in called && called.body);
    return (isOnlyType ? this.isMadeWithState() : this.changesCaptured(called)) ? call : undefined;
  }

  private changesCaptured(closure: ts.Node): boolean {
    const free = freeNames(this.checker, closure);
    const isCaptured = (node: ts.Identifier): boolean => {
      const declaration = free.includes(node.text) && symbolAt(this.checker, node)?.valueDeclaration;
      return !!declaration && isInFunction(declaration.parent);
    };
    const uses = [...identifiersIn(closure).filter(isCaptured), ...thisUses(closure)];
    return uses.some(isAssigned) || this.firstAmong(uses) !== undefined;
  }

  /** Whether the variable's first value comes from code with a closure that changes what it has captured. */
  private isMadeWithState(): boolean {
    const holdsState = (node: ts.Node): boolean => ts.isFunctionLike(node) && this.changesCaptured(node);
    return someNode(this.declaration, (node) => {
      const factory = ts.isCallExpression(node) && this.checker.getResolvedSignature(node)?.declaration;
      return holdsState(node) || (!!factory && someNode(factory, holdsState));
    });
  }

  private changeByMethod(method: ts.Node): ts.Node | undefined {
    if (this.followed.has(method)) return undefined;
    this.followed.add(method);
    return this.firstAmong(thisUses(method));
  }

  private changeByFunction(callee: ts.Expression, position: number): ts.Node | undefined {
    const [signature] = this.checker.getTypeAtLocation(callee).getCallSignatures();
    const parameter = signature?.declaration?.parameters[position];
    if (!parameter || !ts.isParameter(parameter) || parameter.dotDotDotToken) return undefined;
    return parameter.getSourceFile().isDeclarationFile ? undefined : this.changeThrough(parameter.name);
  }

  private changeThrough(pattern: ts.BindingName): ts.Node | undefined {
    if (this.followed.has(pattern)) return undefined;
    this.followed.add(pattern);
    for (const name of boundNames(pattern)) {
      const isCopy = ts.isBindingElement(name.parent) && name.parent.dotDotDotToken;
      const uses = this.usesOf(name.parent, [name.text], [name.getSourceFile()]);
      // Once it is assigned to, as by `xs = xs.slice()`, it may stand for something else.
      if (isCopy || uses.some(isAssigned)) continue;
      const change = this.firstAmong(uses);
      if (change) return change;
    }
    return undefined;
  }

  firstAmong(uses: ts.Node[]): ts.Node | undefined {
    for (const use of uses) {
      const change = this.changeOf(use);
      if (change) return change;
    }
    return undefined;
  }
}

export interface Changes {
  /** Each is a call, or what is assigned to. */
  all: ts.Node[];
  /** The top-level statements that make any, as the modules load. */
  statements: ts.Node[];
  /** The functions through which they are made. */
  functions: ts.Node[];
}

/** The name that a function at the top of a module, or a member of a class or a record there, is called by. */
function nameOf(owner: ts.Node): ts.Node | undefined {
  const isConstruction = ts.isConstructorDeclaration(owner) || ts.isPropertyDeclaration(owner);
  const named = isConstruction
    ? owner.parent
    : ts.findAncestor(owner, (each) => !ts.isFunctionExpression(each) && 'name' in each && !!each.name);
  return named && ts.getNameOfDeclaration(named as ts.Declaration);
}

/** What this misses, such as a change by the file's importer, a run catches by checking itself against the function. */
export function changesOf(
  checker: ts.TypeChecker,
  symbol: ts.Symbol,
  files: readonly ts.SourceFile[],
  deep = true,
): Changes {
  const found: Changes = { all: [], statements: [], functions: [] };
  const declaration = symbol.valueDeclaration;
  if (!declaration || ts.isSourceFile(declaration)) return found;
  const usesOf = (target: ts.Node, name: string): ts.Node[] => {
    const renamings = files
      .flatMap(({ statements }) => statements.filter(ts.isImportDeclaration))
      .flatMap(identifiersIn);
    const names = renamings.filter(
      ({ parent }) => ts.isImportClause(parent) || (ts.isImportSpecifier(parent) && parent.propertyName?.text === name),
    );
    return new Search(checker, target).usesOf(target, [name, ...names.map(({ text }) => text)], files);
  };
  const sites = new Set<ts.Node>();
  for (const use of usesOf(declaration, symbol.name)) {
    const search = new Search(checker, declaration);
    const change = isAssigned(use) ? use : deep ? search.changeOf(use) : search.changeByCall(use);
    if (!change) continue;
    found.all.push(change);
    if (isCaching(checker, change) || isTally(checker, change)) continue;
    sites.add(use);
    if (!isInFunction(change)) sites.add(change);
  }
  // The set grows as it is walked, from each function to where it is used.
  for (const site of sites) {
    const statement = topStatement(site);
    if (
      ts.isImportDeclaration(statement) ||
      ts.isExportDeclaration(statement) ||
      ts.findAncestor(site, ts.isTypeQueryNode) ||
      ts.isTypeReferenceNode(site.parent)
    )
      continue;
    const owners: ts.Node[] = [];
    for (let node = site; node !== statement; node = node.parent)
      if (ts.isFunctionLike(node.parent) || (ts.isPropertyDeclaration(node.parent) && !isStatic(node.parent)))
        owners.push(node.parent);
    const owner = owners.at(-1);
    const mayRunAtOnce = !owner || ts.isCallExpression(owner.parent) || isWrapper(owner.parent);
    if (mayRunAtOnce && !found.statements.includes(statement)) found.statements.push(statement);
    if (!owner || found.functions.includes(owner) || isMarked(owner)) continue;
    found.functions.push(...owners);
    const name = nameOf(owner);
    const target = name && checker.getSymbolAtLocation(name)?.valueDeclaration;
    if (target) for (const use of usesOf(target, name.getText())) if (use.parent !== target) sites.add(use);
  }
  return found;
}

/** Whether a function may change what it is given, or its `this`, other than by filling a cache. */
export function changesArguments(checker: ts.TypeChecker, node: ts.SignatureDeclaration): boolean {
  const names = node.parameters.flatMap(({ name }) => boundNames(name));
  const uses = names.flatMap((name) =>
    new Search(checker, node).usesOf(name.parent, [name.text], [node.getSourceFile()]),
  );
  return [...uses, ...thisUses(node)].some((use) => {
    const change = new Search(checker, node).changeOf(use);
    return change !== undefined && !isCaching(checker, change);
  });
}
