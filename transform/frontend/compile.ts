// Finds the models in a file, and compiles them all or refuses with every reason at once.
// This folder alone knows TypeScript. It knows no calculus, and no back end.
import { ts } from 'ts-morph';
import { describeAt, InputError } from '../../runtime/support/errors.js';
import type { Site } from '../../runtime/ir/ir.js';
import type { ModelIr } from '../../runtime/model/model.js';
import { codeBehind, codeFiles } from './built.js';
import { siteOf } from './context.js';
import { lowerModel, type ModelSource } from './lower.js';
import { typeErrors, wrongForm } from './mistakes.js';
import { configsOf, importAliases, isOurs, openProgram, PATHWISE_TYPES } from './project.js';
import { resolveThrough, type FileSystem } from './resolution.js';
import { isMarked, someNode } from './syntax.js';

interface Refusal {
  site: Site;
  message: string;
}

export interface CompiledModel {
  ir: ModelIr;
  /** The names that the file exports it under. */
  exports: string[];
  /** Its name within the file, if it is declared there and has one. */
  local?: string;
}

export interface CompiledFile {
  models: CompiledModel[];
  /** The file, those that it imports at any depth, and its tsconfig.json. */
  dependencies: string[];
  /** The import aliases that it was compiled with. */
  aliases: Record<string, string[]>;
  hasDefault: boolean;
}

export interface CompileOptions {
  /** How errors spell a file's absolute path. */
  fileName: (file: string) => string;
  /** How the IR spells it, if differently. */
  storedFileName?: (file: string) => string;
  /** Stands in for the file's contents. */
  text?: string;
  /** Compile the models that the file declares, exported or not, in place of those that it exports. */
  declared?: boolean;
  /** Compile only the model exported under this name. */
  only?: string;
  /** Is asked all that decides which files are read, so that a cache can tell when that changes. */
  files?: FileSystem;
}

/** Source that cannot be compiled. It knows which files were read, so that a watcher can wait for a fix. */
export class CompileError extends InputError {
  constructor(
    refusals: Refusal[],
    readonly dependencies: string[],
  ) {
    const byPlace = refusals.toSorted((a, b) => a.site.file.localeCompare(b.site.file) || a.site.line - b.site.line);
    super([...new Set(byPlace.map(({ site, message }) => describeAt(site, message)))].join('\n'));
    Object.assign(this, { file: byPlace[0].site.file, line: byPlace[0].site.line });
  }
}

function markedSymbol(checker: ts.TypeChecker, given: ts.Symbol): ModelSource | undefined {
  const symbol = given.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(given) : given;
  const declaration = [...(symbol.declarations ?? []), ...(given.declarations ?? [])].find(isMarked);
  if (!declaration) return undefined;
  const name = ts.getNameOfDeclaration(symbol.valueDeclaration ?? declaration);
  return {
    name: name && ts.isIdentifier(name) ? name.text : given.name,
    symbol,
    declaration: symbol.valueDeclaration ?? declaration,
  };
}

export function compileFile(file: string, options: CompileOptions): CompiledFile {
  try {
    return compileWith(file, options, false);
  } catch (error) {
    // An installed package is host code unless it must be differentiated, which its maps may allow.
    const mayHelp = (path: string): boolean => path.includes('/node_modules/') && !!codeBehind(path, true);
    if (!(error instanceof CompileError) || !error.message.includes('host code') || !error.dependencies.some(mayHelp))
      throw error;
    try {
      return compileWith(file, options, true);
    } catch {
      throw error;
    }
  }
}

/** A generated module, for a model that is written in JavaScript. */
export const withoutTypes = (code: string): string =>
  ts.transpile(code, {
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.ESNext,
    newLine: ts.NewLineKind.LineFeed,
  });

function compileWith(file: string, options: CompileOptions, installed: boolean): CompiledFile {
  const configs = configsOf(file);
  const aliases = importAliases(configs.at(-1));
  const program = openProgram(file, aliases, options.text, installed);
  if (options.files) resolveThrough(options.files, program, file, configs);
  const checker = program.getTypeChecker();
  const source = program.getSourceFile(file)!;
  const own = program
    .getSourceFiles()
    .filter((each) => !program.isSourceFileDefaultLibrary(each) && each.fileName !== PATHWISE_TYPES);
  const dependencies = [...own.map(({ fileName }) => fileName), ...configs];
  const files = own.filter((each) => !each.isDeclarationFile);
  const refusals = files.flatMap((each) => syntaxErrors(program, each, options));
  if (refusals.length) throw new CompileError(refusals, dependencies);

  const found = new Map<ts.Declaration, ModelSource & { exports: string[] }>();
  // A file with no import and no export is no module.
  const module = checker.getSymbolAtLocation(source);
  const exported = module ? checker.getExportsOfModule(module) : [];
  for (const symbol of exported) {
    const model = markedSymbol(checker, symbol);
    if (!model || (options.declared && model.declaration.getSourceFile() !== source)) continue;
    if (!found.has(model.declaration)) found.set(model.declaration, { ...model, exports: [] });
    found.get(model.declaration)!.exports.push(symbol.name);
  }
  someNode(source, (node) => {
    if (!(ts.isFunctionDeclaration(node) || ts.isVariableDeclaration(node)) || !node.name || !isMarked(node))
      return false;
    const model = markedSymbol(checker, checker.getSymbolAtLocation(node.name)!)!;
    if (found.has(model.declaration)) return false;
    const atTop = (ts.isFunctionDeclaration(node) ? node : node.parent.parent).parent === source;
    if (options.declared && atTop) found.set(model.declaration, { ...model, exports: [] });
    else
      refusals.push({
        site: siteOf(node, options.fileName),
        message: 'a model must be exported; declare it at the top level, with export',
      });
    return false;
  });

  const wanted = [...found.values()].filter(
    ({ exports }) => options.only === undefined || exports.includes(options.only),
  );
  const reached = new Set<ts.Node>();
  const models = wanted.flatMap((model): CompiledModel[] => {
    const form = wrongForm(checker, model.symbol);
    const ir = form
      ? [{ node: ts.getNameOfDeclaration(model.declaration) ?? model.declaration, message: form }]
      : lowerModel(checker, model, { file, files, fileName: options.storedFileName ?? options.fileName, reached });
    if (Array.isArray(ir)) {
      for (const { node, message } of ir) refusals.push({ site: siteOf(node, options.fileName), message });
      return [];
    }
    const isLocal = model.declaration.getSourceFile() === source && model.name !== 'default';
    return [{ ir, exports: model.exports, local: isLocal ? model.name : undefined }];
  });
  const built = new Set(own.map((each) => codeFiles.get(each)));
  const isUsers = (each: ts.SourceFile): boolean => !built.has(each) && !isOurs(each.fileName);
  for (const { node, message } of typeErrors(program, reached, isUsers))
    refusals.push({ site: siteOf(node, options.fileName), message });
  if (refusals.length) throw new CompileError(refusals, dependencies);
  return { models, dependencies, aliases, hasDefault: exported.some(({ name }) => name === 'default') };
}

function syntaxErrors(program: ts.Program, source: ts.SourceFile, { fileName }: CompileOptions): Refusal[] {
  return program.getSyntacticDiagnostics(source).map(({ start, messageText }) => {
    const { line } = source.getLineAndCharacterOfPosition(start);
    const text = source.text.slice(source.getLineStarts()[line], source.getLineStarts()[line + 1]).trim();
    const site = { file: fileName(source.fileName), line: line + 1, text };
    return { site, message: `syntax error: ${ts.flattenDiagnosticMessageText(messageText, ' ')}` };
  });
}
