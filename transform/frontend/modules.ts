// Names from outside the model's own scopes: module constants, functions, enums and imports.
import { ts } from 'ts-morph';
import type { Block } from '../../runtime/ir/ir.js';
import { globalValue } from './builtins.js';
import { classValue } from './classes.js';
import { Scope, siteOf, type Context } from './context.js';
import { unwrapped } from './convert.js';
import { lowerExpression } from './expressions.js';
import { closure } from './functions.js';
import { freeze, newRecord, newRegion } from './heap.js';
import { classOf } from './instances.js';
import { pathwiseValue } from './library.js';
import { firstChange } from './mutation.js';
import { bindPattern } from './patterns.js';
import { isSolverSource, PATHWISE_TYPES } from './project.js';
import { intrinsicValue, solverValue } from './solvers.js';
import { isInFunction, symbolAt } from './syntax.js';
import { known, never, number, type Known, type Value } from './values.js';

export const MODULE_STATE =
  'mutable module state would carry over from path to path; make it a local variable, a parameter or a constant';

const BUILT_IN_STEPS =
  'and only the first value of module state is compiled; build it in a function, as in const table = makeTable()';

const opaque = (name: string): string =>
  `'${name}' has no source that can be differentiated; write it in TypeScript, or compute its result beforehand and pass that in the params`;

function unresolved({ checker }: Context, { name, declarations }: ts.Symbol): string | undefined {
  const from = ts.findAncestor(declarations?.[0], ts.isImportDeclaration)?.moduleSpecifier;
  if (!from || checker.getSymbolAtLocation(from)) return undefined;
  return `'${name}' has no source, as ${from.getText()} cannot be found; check the path, or list its alias under paths in tsconfig.json`;
}

const GLOBAL_CURES: Record<string, string> = {
  console: 'a compiled path cannot print; remove this, or call the unchanged function with replay(normals) to debug',
  Date: 'a path must depend on its params and draws alone; pass the time in the params as a number',
  Map: "'Map' cannot be compiled; use an array or a record",
  Set: "'Set' cannot be compiled; use an array of booleans",
  structuredClone: "'structuredClone' cannot be compiled; copy with a spread or slice()",
  arguments: "'arguments' cannot be compiled; use a rest parameter",
};

export function moduleValue(context: Context, node: ts.Identifier): Value {
  const symbol = symbolAt(context.checker, node);
  const isGlobal = symbol?.declarations?.every((declaration) => declaration.getSourceFile().isDeclarationFile) ?? true;
  if (symbol && !isGlobal) return symbolValue(context, symbol, node);
  const cure = Object.hasOwn(GLOBAL_CURES, node.text) ? GLOBAL_CURES[node.text] : undefined;
  const unknown = symbol ? opaque(node.text) : `'${node.text}' is not declared; declare or import it`;
  return globalValue(context, node.text) ?? context.refuse(node, cure ?? unknown);
}

export function symbolValue(context: Context, given: ts.Symbol, use: ts.Node): Value {
  const symbol = given.flags & ts.SymbolFlags.Alias ? context.checker.getAliasedSymbol(given) : given;
  const declarations = symbol.declarations ?? [];
  const declaration =
    declarations.find((node) => ts.isFunctionDeclaration(node) && node.body) ?? symbol.valueDeclaration;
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
  const value = constantValue(context, declaration, use);
  const [user, deep] = [use.getSourceFile(), unwrapped(value).kind === 'compound' || classOf(value) !== undefined];
  const change = context.facts.at(
    `change ${file.fileName} ${declaration.pos} ${given.name} ${user.fileName} ${deep}`,
    () => firstChange(context.checker, symbol, [symbol.name, given.name], [file, user], deep),
  );
  if (!change) return value;
  const site = siteOf(change, context.fileName);
  const place = change.getSourceFile() === user ? `on line ${site.line}` : `at ${site.file}:${site.line}`;
  return context.refuse(
    use,
    `'${given.name}' is changed ${place}, ${isInFunction(change) ? `and ${MODULE_STATE}` : BUILT_IN_STEPS}`,
  );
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
  return newRecord(context, newRegion(context, node, 'record'), new Map(fields), node);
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
    const { frame, loopDepth, inModule } = context;
    const { at } = context.b;
    Object.assign(context, { frame: { key: '', targets: [] }, loopDepth: 0, inModule: true });
    // A constant that this one needs is evaluated on the way, and so stands ahead of it.
    const own: Block = [];
    const value = context.b.within(own, () => context.inScope(new Scope(), () => evaluate(context, declaration, use)));
    constants.set(declaration, freeze(context, value, true));
    if (value.kind === 'known') for (const { key } of value.options) origins(context).set(key, declaration);
    context.prelude.push(...own);
    Object.assign(context, { frame, loopDepth, inModule });
    context.b.at = at;
  }
  const value = constants.get(declaration)!;
  return value === 'pending' ? context.refuse(use, 'this constant is defined by itself; give it a value first') : value;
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
  if (!variable?.initializer) return context.refuse(use, variable ? MODULE_STATE : opaque(use.getText()));
  let value = never;
  bindPattern(context, variable.name, lowerExpression(context, variable.initializer), (name, part) => {
    if (name.parent !== declaration) return;
    value = part;
    if (part.kind === 'compound') part.region.find().label ||= name.text;
  });
  return value;
}
