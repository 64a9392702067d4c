// Imports that have no source to compile, and so can only run as host code.
import { createRequire } from 'node:module';
import { dirname, relative, resolve, sep } from 'node:path';
import { ts } from 'ts-morph';
import type { HostImport } from '../../runtime/model/model.js';
import { PATHWISE_TYPES } from './project.js';

/** As the file `from` writes it. */
export type Import = HostImport & { from: string };

function importIn(declaration: ts.Declaration): Import | undefined {
  const from = ts.findAncestor(declaration, (node) => ts.isImportDeclaration(node) || ts.isExportDeclaration(node));
  const specifier = (from as ts.ImportDeclaration | undefined)?.moduleSpecifier;
  if (!specifier || !ts.isStringLiteral(specifier)) return undefined;
  const isNamed = ts.isImportSpecifier(declaration) || ts.isExportSpecifier(declaration);
  const name = isNamed
    ? (declaration.propertyName ?? declaration.name).text
    : ts.isImportClause(declaration)
      ? 'default'
      : '*';
  return { specifier: specifier.text, name, from: declaration.getSourceFile().fileName };
}

const resolved = (specifier: string, from: string): string | undefined =>
  ts.resolveModuleName(specifier, from, { moduleResolution: ts.ModuleResolutionKind.Bundler, allowJs: true }, ts.sys)
    .resolvedModule?.resolvedFileName;

/** The same import, written for another file. */
export function importFor(file: string, { specifier, name, from }: Import): HostImport {
  if (resolved(specifier, file) === resolved(specifier, from)) return { specifier, name };
  const target = specifier.startsWith('.') ? resolve(dirname(from), specifier) : createRequire(from).resolve(specifier);
  return { specifier: `./${relative(dirname(file), target).replaceAll(sep, '/')}`, name };
}

/** The last import on the way from the user's source to something that is only declared, or has no types at all. */
export function importOf(checker: ts.TypeChecker, given: ts.Symbol): Import | undefined {
  if (!(given.flags & ts.SymbolFlags.Alias)) return undefined;
  const target = checker.getAliasedSymbol(given).declarations?.[0]?.getSourceFile();
  if (target && (!target.isDeclarationFile || target.fileName === PATHWISE_TYPES)) return undefined;
  let found: Import | undefined;
  for (
    let link: ts.Symbol | undefined = given;
    link && link.flags & ts.SymbolFlags.Alias;
    link = checker.getImmediateAliasedSymbol(link)
  ) {
    const declaration = link.declarations?.[0];
    if (!declaration || declaration.getSourceFile().isDeclarationFile) break;
    found = importIn(declaration) ?? found;
  }
  return found && (target || resolved(found.specifier, found.from)) ? found : undefined;
}

/** More for a refusal, if the code looks like another package's normal distribution. */
export const normalAdvice = (code: string): string =>
  /jstat|stdlib|normal|gauss|\berfc?\b|cdf|pdf|quantile|probit/i.test(code)
    ? ". For the normal distribution, use normCdf, normPdf and normInv from 'pathwise'"
    : '';
