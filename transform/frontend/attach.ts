// Edits a module's text so that the models which it declares are ready.
import MagicString from 'magic-string';
import { ts } from 'ts-morph';
import { InputError } from '../../runtime/support/errors.js';
import { FORMAT, READY_KEY } from '../../runtime/formats/ready.js';
import { withImports } from '../../runtime/model/host/imports.js';
import { toSource } from '../../runtime/support/serialise.js';
import type { CompiledModel } from './compile.js';

/** Lets a bundler drop a model that is not used, and its IR with it. */
const PURE = '/* @__PURE__ */';

/** The text before and after a function that gives it a property. It is valid as JavaScript and as TypeScript. */
type Wrapper = [before: string, after: string];

const defining = (key: string, value: string): Wrapper => [
  `${PURE} globalThis.Object.defineProperty(`,
  `, ${key}, { value: ${value}, configurable: true })`,
];

/** `code` is the source, or what an earlier plugin has made of it. */
export function attachModels(code: string, file: string, models: CompiledModel[]): MagicString {
  const { statements } = ts.createSourceFile(file, code, ts.ScriptTarget.Latest, true);
  const text = new MagicString(code);
  let prefix = 'pathwise$';
  while (code.includes(prefix)) prefix += '$';
  const isDirective = (node: ts.Statement): boolean =>
    ts.isExpressionStatement(node) && ts.isStringLiteral(node.expression);
  const top = statements.find((node) => !isDirective(node))?.getStart() ?? 0;

  models.forEach(({ ir, local }, i) => {
    const stem = `${prefix}${i}`;
    const wrapper = defining(`${PURE} globalThis.Symbol.for('${READY_KEY}')`, `${PURE} ${stem}Compiled()`);
    const functions = statements.filter(ts.isFunctionDeclaration).filter(({ name }) => name?.text === local);
    const value = valueOf(statements, local);
    if (functions.length) text.prependLeft(top, wrapDeclaration(text, functions, stem, wrapper));
    else if (value) wrapExpression(text, value, local ?? 'default', wrapper);
    else
      throw new InputError(
        `${ir.site.file}:${ir.site.line}: cannot find the declaration of '${ir.name}'; declare it as a function or a constant of its own, and list the Pathwise plugin first`,
      );
    const stored = withImports(ir, stem);
    text.append(
      `\n${stored.statements}function ${stem}Compiled() {\n  return ${toSource({ format: FORMAT, ir: stored.ir }, '  ')};\n}\n`,
    );
  });
  return text;
}

/** What a variable, or else the default export, is set to. */
function valueOf(statements: readonly ts.Statement[], local?: string): ts.Expression | undefined {
  if (local === undefined) return statements.find(ts.isExportAssignment)?.expression;
  return statements
    .filter(ts.isVariableStatement)
    .flatMap(({ declarationList }) => declarationList.declarations)
    .find(({ name }) => ts.isIdentifier(name) && name.text === local)?.initializer;
}

function wrapExpression(text: MagicString, value: ts.Expression, name: string, wrapper: Wrapper): void {
  // As an argument, a function no longer takes its variable's name.
  const isAnonymous = ts.isArrowFunction(value) || (ts.isFunctionExpression(value) && !value.name);
  for (const [before, after] of isAnonymous ? [defining("'name'", JSON.stringify(name)), wrapper] : [wrapper])
    text.prependRight(value.getStart(), before).appendLeft(value.end, after);
}

/**
 * Leaves the function where it is, inside a hoisted one that returns it, and gives the constant that takes its name.
 * That goes at the top of the file, so the model can still be used above its declaration.
 */
function wrapDeclaration(
  text: MagicString,
  overloads: ts.FunctionDeclaration[],
  stem: string,
  [before, after]: Wrapper,
): string {
  const node = overloads.find(({ body }) => body)!;
  for (const other of overloads) if (other !== node) text.remove(other.getStart(), other.end);
  for (const modifier of node.modifiers ?? []) text.remove(modifier.getStart(), modifier.end);
  text.appendRight(node.modifiers?.end ?? node.getStart(), `function ${stem}Source() { return `);
  text.appendLeft(node.end, '; }');
  const name = node.name?.text ?? stem;
  const flags = ts.getCombinedModifierFlags(node);
  const alias = flags & ts.ModifierFlags.Default ? ' as default' : '';
  const exported = flags & ts.ModifierFlags.Export ? `export { ${name}${alias} }; ` : '';
  return `const ${name} = ${before}${PURE} ${stem}Source()${after}; ${exported}`;
}
