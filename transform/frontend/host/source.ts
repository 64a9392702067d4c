// Copies the user's declarations that host code needs into one script, as a bundler would. A module's private
// functions cannot be imported, and its other statements must not run a second time.
import MagicString from 'magic-string';
import { ts } from 'ts-morph';
import type { Context } from '../context.js';
import { changesOf } from '../mutation.js';
import { importOf, type Import } from '../packages.js';
import { PATHWISE_TYPES } from '../project.js';
import { symbolAt } from '../syntax.js';

const outermost = (node: ts.Node): ts.Node =>
  ts.findAncestor(node, (each) => ts.isSourceFile(each) || ts.isSourceFile(each.parent))!;

function isTopLevel(declaration: ts.Node): boolean {
  const variable = ts.isBindingElement(declaration) ? ts.walkUpBindingElementsAndPatterns(declaration) : declaration;
  const statement = ts.isVariableDeclaration(variable) ? variable.parent.parent : variable;
  return ts.isSourceFile(statement) || ts.isSourceFile(statement.parent);
}

const isJson = (node: ts.Node): boolean => node.getSourceFile().fileName.endsWith('.json');

const isTypeOnly = (node: ts.Node): boolean =>
  (ts.isTypeNode(node) && !ts.isExpressionWithTypeArguments(node)) ||
  (ts.isHeritageClause(node) && node.token === ts.SyntaxKind.ImplementsKeyword);

export class HostSource {
  readonly imports: Import[] = [];
  private readonly names = new Map<ts.Node, string>();

  constructor(
    private readonly checker: ts.TypeChecker,
    private readonly files: readonly ts.SourceFile[],
  ) {}

  importing(wanted: Import): string {
    const isSame = ({ specifier, name, from }: Import): boolean =>
      specifier === wanted.specifier && name === wanted.name && from === wanted.from;
    if (!this.imports.some(isSame)) this.imports.push(wanted);
    return `$imports[${this.imports.findIndex(isSame)}]`;
  }

  /** What the script calls something that a module declares. */
  nameOf(given: ts.Declaration): string {
    const name = ts.getNameOfDeclaration(given);
    // Overloads are one function.
    const declaration = (name && this.checker.getSymbolAtLocation(name)?.valueDeclaration) ?? given;
    const stem = name && ts.isIdentifier(name) ? name.text : 'value';
    if (!this.names.has(declaration)) this.names.set(declaration, `${stem}$${this.names.size}$`);
    return this.names.get(declaration)!;
  }

  /** Nothing for a local or a global name, which stays as it is. */
  private referenceTo(given: ts.Symbol | undefined): string | undefined {
    if (!given) return undefined;
    const isAlias = given.flags & ts.SymbolFlags.Alias;
    const { valueDeclaration: declaration, name } = isAlias ? this.checker.getAliasedSymbol(given) : given;
    if (declaration?.getSourceFile().fileName === PATHWISE_TYPES) return `$host.pathwise.${name}`;
    const imported = importOf(this.checker, given);
    if (imported) return this.importing(imported);
    if (!declaration || declaration.getSourceFile().isDeclarationFile) return undefined;
    if (isJson(declaration) && isAlias && !ts.isSourceFile(declaration))
      return `${this.nameOf(declaration.getSourceFile())}[${JSON.stringify(name)}]`;
    const isModule = ts.isSourceFile(declaration) && !isJson(declaration);
    return isTopLevel(declaration) && !isModule ? this.nameOf(declaration) : undefined;
  }

  private isOwnModule(node: ts.Node): boolean {
    const symbol = ts.isIdentifier(node) ? this.checker.getSymbolAtLocation(node) : undefined;
    return !!symbol?.declarations?.some(ts.isNamespaceImport) && !this.referenceTo(symbol);
  }

  /** The node's text from `start` on, with each module's names made unique. */
  private textOf(root: ts.Node, start = root.getStart()): string {
    const text = new MagicString(root.getSourceFile().text.slice(start, root.end));
    const replace = (node: ts.Node, code?: string): void =>
      void (code && node.getStart() >= start && text.overwrite(node.getStart() - start, node.end - start, code));
    const visit = (node: ts.Node): void => {
      if (isTypeOnly(node)) return;
      if (ts.isPropertyAccessExpression(node)) {
        if (!this.isOwnModule(node.expression)) return visit(node.expression);
        return replace(node, this.referenceTo(this.checker.getSymbolAtLocation(node.name)));
      }
      if (!ts.isIdentifier(node)) return ts.forEachChild(node, visit);
      const { parent } = node;
      const code = this.referenceTo(symbolAt(this.checker, node));
      const isField = ts.isBindingElement(parent) && ts.isObjectBindingPattern(parent.parent);
      const isShort =
        ts.isShorthandPropertyAssignment(parent) || (isField && !parent.propertyName && !parent.dotDotDotToken);
      replace(node, code && isShort && parent.name === node ? `${node.text}: ${code}` : code);
    };
    visit(root);
    return text.toString();
  }

  /** A function or a method, as an expression. */
  functionOf(node: ts.FunctionLikeDeclaration): string {
    if (!ts.isMethodDeclaration(node) && !ts.isAccessor(node)) return this.textOf(node);
    return `function${node.asteriskToken ? '*' : ''} ${this.textOf(node, node.name.end)}`;
  }

  private statementText(statement: ts.Node): string {
    const asConstant = (value: string): string => `const ${this.nameOf(statement as ts.Declaration)} = ${value};`;
    if (ts.isSourceFile(statement)) return asConstant(statement.text);
    if (ts.isExportAssignment(statement)) return asConstant(this.textOf(statement.expression));
    const { ExportKeyword, DefaultKeyword } = ts.SyntaxKind;
    const exported = (ts.canHaveModifiers(statement) ? ts.getModifiers(statement) : undefined)?.findLast(
      ({ kind }) => kind === ExportKeyword || kind === DefaultKeyword,
    );
    const text = this.textOf(statement, exported?.end);
    const isAnonymous = (ts.isFunctionDeclaration(statement) || ts.isClassDeclaration(statement)) && !statement.name;
    return isAnonymous ? asConstant(text) : `${text};`;
  }

  /** The body of a function that returns these functions. */
  script(functions: string[]): string {
    const list = `const $functions = [\n${functions.join(',\n')},\n];`;
    /** Each statement comes after those that it names, but where they name each other. */
    const ordered = new Map<ts.Node, string>();
    const begun = new Set<ts.Node>();
    const addNamedIn = (code: string): void => {
      const named = new Set(code.match(/[\p{ID_Continue}$]+\$\d+\$/gu));
      for (const [declaration, name] of [...this.names]) {
        if (!named.has(name)) continue;
        const symbol = this.checker.getSymbolAtLocation(
          ts.getNameOfDeclaration(declaration as ts.Declaration) ?? declaration,
        );
        const parts = symbol?.declarations?.filter((each) => !ts.isFunctionDeclaration(each) || each.body) ?? [
          declaration,
        ];
        for (const statement of [
          ...parts.map(outermost),
          ...(symbol ? changesOf(this.checker, symbol, this.files).statements : []),
        ]) {
          if (begun.has(statement)) continue;
          begun.add(statement);
          const text = this.statementText(statement);
          addNamedIn(text);
          ordered.set(statement, text);
        }
      }
    };
    addNamedIn(list);
    const rank = (node: ts.Node): number => this.files.indexOf(node.getSourceFile());
    const statements = [...ordered].sort(([a], [b]) => rank(a) - rank(b) || a.pos - b.pos).map(([, text]) => text);
    const options = {
      target: ts.ScriptTarget.ES2022,
      removeComments: true,
      alwaysStrict: true,
      newLine: ts.NewLineKind.LineFeed,
    };
    return `${ts.transpile([...statements, list].join('\n'), options)}return $functions;`;
  }
}

export const sourceOf = ({ facts, checker, files }: Context): HostSource =>
  facts.at('host source', () => new HostSource(checker, files));
