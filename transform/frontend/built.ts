// Finds the code behind a declaration file: the source that its maps lead to, or else the JavaScript beside it.
// Types still come from the declarations, as they do in the user's editor.
import { existsSync, readFileSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { ts } from 'ts-morph';

const DECLARATION = /\.d\.([cm]?)ts$/;

/** The files that a built one was made from. */
function mappedSources(built: string): string[] {
  try {
    const link =
      /^\/\/# sourceMappingURL=(.*)$/m.exec(readFileSync(built, 'utf8'))?.[1].trim() ?? `${basename(built)}.map`;
    const inline = /^data:.*;base64,(.*)/.exec(link)?.[1];
    const map = inline ? built : resolve(dirname(built), link);
    const { sources, sourceRoot = '' } = JSON.parse(inline ? atob(inline) : readFileSync(map, 'utf8'));
    return (sources as string[]).map((source) => resolve(dirname(map), sourceRoot, source));
  } catch {
    return [];
  }
}

/** A bundle has many sources, and lists its entry only if that has code of its own. */
function entryAmong(sources: string[], declarations: string): string | undefined {
  const own = sources.filter(
    (source) => dirname(source).split('node_modules').length <= declarations.split('node_modules').length,
  );
  const stem = basename(declarations).replace(DECLARATION, '');
  const folders = own.map(dirname).sort((a, b) => a.length - b.length);
  const named = folders
    .slice(0, 1)
    .flatMap((folder) => ['ts', 'mts', 'tsx', 'js'].map((end) => join(folder, `${stem}.${end}`)));
  return [...(own.length === 1 && basename(own[0]).startsWith(`${stem}.`) ? own : []), ...named].find(existsSync);
}

/** An installed package counts only if it has maps, and `installed` asks for it. */
export function codeBehind(declarations: string, installed: boolean): string | undefined {
  const isInstalled = declarations.includes('/node_modules/');
  if (!DECLARATION.test(declarations) || (isInstalled && !installed)) return undefined;
  const script = declarations.replace(DECLARATION, '.$1js');
  const maps = [mappedSources(declarations), mappedSources(script)];
  if (isInstalled && maps.flat().length === 0) return undefined;
  const declared = maps[0].length === 1 ? maps[0].find(existsSync) : undefined;
  return declared ?? entryAmong(maps[1], declarations) ?? [script].find(existsSync);
}

/** For each declaration file of a program, the file with its code. */
export const codeFiles = new WeakMap<ts.SourceFile, ts.SourceFile>();

function exportOf(checker: ts.TypeChecker, declarations: ts.Node | undefined, name: string): ts.Symbol | undefined {
  const code = declarations && codeFiles.get(declarations.getSourceFile());
  const module = code && checker.getSymbolAtLocation(code);
  return name === '*' ? module : module && checker.tryGetMemberInModuleExports(name, module);
}

/** The symbol with code that stands behind one which is only declared. */
export function symbolBehind(checker: ts.TypeChecker, given: ts.Symbol): ts.Symbol | undefined {
  const target = given.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(given) : given;
  const declaration = target.declarations?.[0];
  if (!declaration?.getSourceFile().isDeclarationFile) return undefined;
  if (ts.isSourceFile(declaration)) return exportOf(checker, declaration, '*');
  const specifier = ts.findAncestor(given.declarations?.[0], ts.isImportDeclaration)?.moduleSpecifier;
  const modules = [specifier, declaration.getSourceFile()].flatMap(
    (node) => (node && checker.getSymbolAtLocation(node)) ?? [],
  );
  for (const module of modules) {
    const exported = checker
      .getExportsOfModule(module)
      .find((each) => (each.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(each) : each) === target);
    const found = exported && exportOf(checker, module.valueDeclaration, exported.name);
    if (found) return found;
  }
  return undefined;
}
