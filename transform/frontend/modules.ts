// Names from outside the model's own scopes: module constants, functions, enums and imports.
import { ts } from 'ts-morph';
import { append, type Block } from '../../runtime/ir/ir.js';
import { symbolBehind } from './built.js';
import { globalValue, lookUp } from './builtins.js';
import { newBox, CONTENTS } from './captures.js';
import { classValue } from './classes.js';
import { Scope, siteOf, type Context } from './context.js';
import { unwrapped } from './convert.js';
import { lowerExpression } from './expressions.js';
import { closure } from './functions.js';
import { emptied, freeze, newRecord, newRegion, readField, writeField } from './heap.js';
import { fallbacksOf } from './host/fallback.js';
import { CLOCK, hostName } from './host/members.js';
import { sourceOf } from './host/source.js';
import { classOf } from './instances.js';
import { pathwiseValue } from './library.js';
import { isCaching, isTally, MODULE_STATE, noteTally } from './module-state.js';
import { changesOf, type Changes } from './mutation.js';
import { importOf, normalAdvice } from './packages.js';
import { bindPattern, type Place } from './patterns.js';
import { isSolverSource, PATHWISE_TYPES } from './project.js';
import { identityOf } from './routines.js';
import { intrinsicValue, solverValue } from './solvers.js';
import { lowerStatement } from './statements.js';
import { boundNames, isAssigned, symbolAt, topStatement } from './syntax.js';
import { known, never, nothing, number, type Known, type Value } from './values.js';

const opaque = (name: string): string =>
  `'${name}' has no source that can be differentiated; write it in TypeScript, or compute its result beforehand and pass that in the params`;

function unresolved({ checker }: Context, { name, declarations }: ts.Symbol): string | undefined {
  const from = ts.findAncestor(declarations?.[0], ts.isImportDeclaration)?.moduleSpecifier;
  if (!from || checker.getSymbolAtLocation(from)) return undefined;
  return `'${name}' has no source, as ${from.getText()} cannot be found; check the path, or list its alias under paths in tsconfig.json${normalAdvice(`${from.getText()} ${name}`)}`;
}

const globalCures = (): Record<string, string> => ({
  performance: CLOCK,
  BigInt: 'BigInt cannot be compiled; use numbers, with Math.imul and bit operations',
  arguments: "'arguments' cannot be compiled; use a rest parameter",
});

export function moduleValue(context: Context, node: ts.Identifier): Value {
  const symbol = symbolAt(context.checker, node);
  const isGlobal = symbol?.declarations?.every((declaration) => declaration.getSourceFile().isDeclarationFile) ?? true;
  if (symbol && !isGlobal) return symbolValue(context, symbol, node);
  const cure = lookUp(globalCures(), node.text);
  const unknown = symbol ? opaque(node.text) : `'${node.text}' is not declared; declare or import it`;
  return globalValue(context, node) ?? context.refuse(node, cure ?? unknown);
}

export function symbolValue(context: Context, given: ts.Symbol, use: ts.Node): Value {
  const code = symbolBehind(context.checker, given);
  if (code) return symbolValue(context, code, use);
  const symbol = given.flags & ts.SymbolFlags.Alias ? context.checker.getAliasedSymbol(given) : given;
  const declarations = symbol.declarations ?? [];
  const declaration =
    declarations.find((node) => ts.isFunctionDeclaration(node) && node.body) ?? symbol.valueDeclaration;
  const isOurs =
    declaration && (isSolverSource(declaration.getSourceFile().fileName) || ts.isEnumDeclaration(declaration));
  const imported = isOurs ? undefined : importOf(context.checker, given);
  if (imported) return hostName(context, sourceOf(context).importing(imported), given.name, use);
  if (!declaration) return context.refuse(use, unresolved(context, given) ?? opaque(given.name));
  const file = declaration.getSourceFile();
  const isJson = file.fileName.endsWith('.json');
  if (!isJson && (ts.isSourceFile(declaration) || ts.isModuleDeclaration(declaration)))
    return namespaceValue(context, symbol);
  if (file.fileName === PATHWISE_TYPES)
    return pathwiseValue(context, symbol.name) ?? context.refuse(use, opaque(symbol.name));
  if (isSolverSource(file.fileName)) {
    if (file.isDeclarationFile) return intrinsicValue(context, symbol.name);
    if (!isSolverSource(use.getSourceFile().fileName)) return solverValue(context, symbol);
  }
  if (ts.isEnumDeclaration(declaration)) return enumValue(context, declaration);
  if (file.isDeclarationFile || ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.Ambient) {
    return context.refuse(use, opaque(given.name));
  }
  const { checker, facts } = context;
  const held = constantValue(context, declaration, use);
  const deep = unwrapped(held).kind === 'compound' || classOf(held) !== undefined;
  const { all, statements, functions } = changesAt(context, symbol, deep);
  const isBenign = (change: ts.Node): boolean => isCaching(checker, change) || isTally(checker, change);
  for (const change of all) if (isTally(checker, change) && !ts.isIdentifier(change)) noteTally(context, change);
  // A function that only sets it is there for an importer to call, at any time.
  const isSetting = (change: ts.Node): boolean => ts.isIdentifier(change) || ts.isPropertyAccessExpression(change);
  const change =
    all.find((each) => ts.isIdentifier(each) && isTally(checker, each)) ??
    (statements.length || all.some(isBenign) ? undefined : all.find(isSetting));
  if (change) {
    const site = siteOf(change, context.fileName);
    const place =
      change.getSourceFile() === use.getSourceFile() ? `on line ${site.line}` : `at ${site.file}:${site.line}`;
    return { kind: 'opaque', why: `'${given.name}' is changed ${place}, and ${MODULE_STATE}` };
  }
  // A set of holidays is searched faster by JavaScript.
  if (
    statements.length &&
    !context.inModule &&
    !all.some(isBenign) &&
    checker.getTypeOfSymbol(symbol).symbol?.name === 'Set'
  )
    return hostName(context, sourceOf(context).nameOf(declaration), given.name, use);
  // Host code would change a copy of its own.
  if (statements.length) for (const node of functions) fallbacksOf(context).ruledOut.add(node);
  const ordered = orderedOf(context);
  const own = topStatement(declaration);
  const reader = context.loading && (statements.length || ordered.has(own)) ? [context.loading] : [];
  for (const statement of [...(statements.length ? [own] : []), ...statements, ...reader]) {
    facts.changed ||= !ordered.has(statement);
    ordered.add(statement);
  }
  return isVariable(context, declaration) && held.kind === 'compound' ? readField(context, held, CONTENTS, use) : held;
}

const changesAt = (context: Context, symbol: ts.Symbol, deep: boolean): Changes =>
  context.facts.at(`changes ${identityOf(symbol.valueDeclaration!)} ${deep}`, () =>
    changesOf(context.checker, symbol, context.files, deep),
  );

/** Whether a module's variable is assigned to. It is then kept in a box. */
function isVariable(context: Context, declaration: ts.Declaration): boolean {
  if (!ts.isVariableDeclaration(declaration) || declaration.parent.flags & ts.NodeFlags.Const) return false;
  const symbol = context.checker.getSymbolAtLocation(declaration.name)!;
  return changesAt(context, symbol, false).all.some(isAssigned);
}

/** An array that is made blank, for functions to work in. Each path may have its own, if it reads only what it wrote. */
function isScratch(context: Context, declaration: ts.Declaration): boolean {
  if (
    !ts.isVariableDeclaration(declaration) ||
    !declaration.initializer ||
    !ts.isNewExpression(declaration.initializer)
  )
    return false;
  const [length] = declaration.initializer.arguments ?? [];
  const isSized = length && context.checker.getTypeAtLocation(length).flags & ts.TypeFlags.NumberLike;
  if (!isSized || !/Array$/.test(declaration.initializer.expression.getText())) return false;
  const { all, statements } = changesAt(context, context.checker.getSymbolAtLocation(declaration.name)!, true);
  return all.length > 0 && statements.length === 0 && !all.some((change) => isCaching(context.checker, change));
}

/** A module's variable, as the left side of an assignment. */
export function modulePlace(context: Context, node: ts.Identifier): Place {
  const declaration = symbolAt(context.checker, node)?.valueDeclaration;
  const read = (): Value => moduleValue(context, node);
  const write = (value: Value): void => {
    read();
    const box = declaration && isVariable(context, declaration) ? constantValue(context, declaration, node) : undefined;
    if (box?.kind !== 'compound' || (box.frozen === true && !isCaching(context.checker, node)))
      context.refuse(node, MODULE_STATE);
    else writeField(context, box, CONTENTS, value, node);
  };
  return { read, write };
}

/** The top-level statements that change something, or read what is changed. They run in order; others when first needed. */
const orderedOf = ({ facts }: Context): Set<ts.Node> => facts.at('ordered statements', () => new Set());

/** Whether the code that is being lowered runs as the modules load, and may change what the declaration holds. */
export const isBuilding = (context: Context, declaration: ts.Node): boolean =>
  context.inModule &&
  (context.loading === topStatement(declaration) || orderedOf(context).has(topStatement(declaration)));

export function loadModules(context: Context): void {
  const rank = (node: ts.Node): number => context.files.indexOf(node.getSourceFile());
  for (const statement of [...orderedOf(context)].sort((a, b) => rank(a) - rank(b) || a.pos - b.pos)) {
    if (ts.isVariableStatement(statement)) {
      const names = statement.declarationList.declarations.flatMap(({ name }) => boundNames(name));
      for (const name of names) constantValue(context, name.parent as ts.Declaration, name);
    } else if (ts.isClassDeclaration(statement) || ts.isExportAssignment(statement))
      constantValue(context, statement, statement);
    else atLoad(context, statement, () => lowerStatement(context, statement as ts.Statement));
  }
}

/** Lowers code ahead of the model's body. */
function atLoad<T>(context: Context, node: ts.Node, lower: () => T): T {
  const { frame, loopDepth, loading, handler } = context;
  const { at } = context.b;
  Object.assign(context, {
    frame: { key: '', targets: [] },
    loopDepth: 0,
    loading: topStatement(node),
    handler: undefined,
  });
  // A constant that this needs is evaluated on the way, and so stands ahead of it.
  const own: Block = [];
  const result = context.b.within(own, () => context.inScope(new Scope(), lower));
  append(context.prelude, own);
  Object.assign(context, { frame, loopDepth, loading, handler });
  context.b.at = at;
  return result;
}

function namespaceValue(context: Context, module: ts.Symbol): Value {
  const member = (name: string, node: ts.Node): Value => {
    const symbol = context.checker.getExportsOfModule(module).find((candidate) => candidate.name === name);
    return symbol ? symbolValue(context, symbol, node) : context.refuse(node, opaque(name));
  };
  return known({ key: `module ${module.name} ${module.valueDeclaration?.pos}`, name: 'a module', member });
}

export function enumValue(context: Context, node: ts.EnumDeclaration): Value {
  const fields = node.members.map((member): [string, Value] => {
    const constant = context.checker.getConstantValue(member);
    const name = (member.name as ts.Identifier).text;
    if (constant === undefined)
      return [name, { kind: 'opaque', why: 'this member is computed; give it a literal value' }];
    return [name, typeof constant === 'string' ? context.string(constant) : number(constant)];
  });
  const names = fields.flatMap(([name, value]): [string, Value][] =>
    value.kind === 'number' ? [[String(value.atom), context.string(name)]] : [],
  );
  return newRecord(context, newRegion(context, node, 'record'), new Map([...fields, ...names]), node);
}

const origins = ({ facts }: Context): Map<string, ts.Declaration> => facts.at('origins', () => new Map());

/** A module's function or class that an earlier pass has met, and this one may not have yet. */
export function moduleKnown(context: Context, key: string, use: ts.Node): Known | undefined {
  const declaration = origins(context).get(key);
  const value = declaration && constantValue(context, declaration, use);
  return value?.kind === 'known' ? value.options.find((option) => option.key === key) : undefined;
}

/** Evaluates a declaration once, ahead of the model's body. */
function constantValue(context: Context, declaration: ts.Declaration, use: ts.Node): Value {
  const { constants } = context;
  if (!constants.has(declaration)) {
    constants.set(declaration, 'pending');
    const value = atLoad(context, declaration, () => {
      const first = evaluate(context, declaration, use);
      if (first.kind === 'compound' && isScratch(context, declaration)) return emptied(context, first, declaration);
      return isVariable(context, declaration) ? newBox(context, declaration, first) : first;
    });
    constants.set(declaration, value);
    if (value.kind === 'known') for (const { key } of value.options) origins(context).set(key, declaration);
  }
  const value = constants.get(declaration)!;
  if (value === 'pending') return context.refuse(use, 'this constant is defined by itself; give it a value first');
  return freeze(context, value, !isBuilding(context, declaration) && !isScratch(context, declaration));
}

function evaluate(context: Context, declaration: ts.Declaration, use: ts.Node): Value {
  if (ts.isFunctionDeclaration(declaration) && declaration.body) return closure(context, declaration);
  if (ts.isClassDeclaration(declaration)) return classValue(context, declaration);
  // These two are a JSON file, and one of its fields imported by name.
  if (ts.isSourceFile(declaration))
    return lowerExpression(context, (declaration as ts.JsonSourceFile).statements[0].expression);
  if (ts.isPropertyAssignment(declaration)) return lowerExpression(context, declaration.initializer);
  if (ts.isExportAssignment(declaration)) return lowerExpression(context, declaration.expression);
  const variable = ts.findAncestor(declaration, ts.isVariableDeclaration);
  if (!variable?.initializer) return variable ? nothing : context.refuse(use, opaque(use.getText()));
  let value = never;
  bindPattern(context, variable.name, lowerExpression(context, variable.initializer), (name, part) => {
    if (name.parent !== declaration) return;
    value = part;
    if (part.kind === 'compound') part.region.find().label ||= name.text;
  });
  return value;
}
