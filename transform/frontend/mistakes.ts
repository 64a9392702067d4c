// Mistakes that lowering would miss or describe badly: TypeScript's own errors, and a model of the wrong form.
import { ts } from 'ts-morph';
import type { Refusal } from './context.js';

const NO_SUCH_MEMBER = [2339, 2551];
/** Errors that do not depend on the user's compiler options: fields, argument counts, comparisons and operands. */
const SURE = [...NO_SUCH_MEMBER, 2353, 2561, 2554, 2555, 2367, 2678, 2362, 2363, 2365, 2322, 2345, 2739, 2740, 2741];
/** These may be errors only because we check under `strict`. */
const OF_STRICTNESS = /\b(undefined|null|never|unknown)\b/;

function nodeAt(parent: ts.Node, position: number): ts.Node {
  const child = ts.forEachChild(parent, (node) =>
    node.getStart() <= position && position < node.end ? node : undefined,
  );
  return child ? nodeAt(child, position) : parent;
}

/** The type errors inside the functions that were compiled. A comment such as `@ts-expect-error` hides one. */
export function typeErrors(
  program: ts.Program,
  functions: ReadonlySet<ts.Node>,
  isUsers: (file: ts.SourceFile) => boolean,
): Refusal[] {
  const files = new Set([...functions].map((node) => node.getSourceFile()).filter(isUsers));
  return [...files].flatMap((file) =>
    program.getSemanticDiagnostics(file).flatMap(({ code, start = 0, messageText }) => {
      const text = ts.flattenDiagnosticMessageText(messageText, ' ').replace(/\s+/g, ' ');
      const codes = /\.[cm]?jsx?$/.test(file.fileName) ? NO_SUCH_MEMBER : SURE;
      const isDoubtful = NO_SUCH_MEMBER.includes(code) ? /type '(never|unknown)'/.test(text) : OF_STRICTNESS.test(text);
      if (!codes.includes(code) || isDoubtful) return [];
      const node = nodeAt(file, start);
      return ts.findAncestor(node, (each) => functions.has(each)) ? [{ node, message: `type error: ${text}` }] : [];
    }),
  );
}

/** Why a function cannot be a model, whatever its body. */
export function wrongForm(checker: ts.TypeChecker, symbol: ts.Symbol): string | undefined {
  const [signature] = checker.getTypeOfSymbol(symbol).getCallSignatures();
  if (!signature) return undefined;
  if (signature.getReturnType().getProperty('then'))
    return 'a model cannot be async, as a path cannot wait; fetch the data beforehand, pass it in the params, and remove async';
  const types = signature.parameters.map((parameter) => checker.getNonNullableType(checker.getTypeOfSymbol(parameter)));
  const isRng = (type: ts.Type): boolean => !!type.getProperty('normal') && !!type.getProperty('uniform');
  const isData = (type: ts.Type): boolean =>
    !(type.flags & (ts.TypeFlags.Any | ts.TypeFlags.Unknown | ts.TypeFlags.Never)) &&
    !['normal', 'uniform', 'exercises'].some((name) => type.getProperty(name));
  const isRequired = ({ valueDeclaration }: ts.Symbol): boolean =>
    !valueDeclaration || !ts.isParameter(valueDeclaration) || !checker.isOptionalParameter(valueDeclaration);
  const isMisplaced = (type: ts.Type, i: number): boolean =>
    i === 0 ? isRng(type) : i < 3 ? isData(type) : isRequired(signature.parameters[i]);
  if (!types.some(isMisplaced)) return undefined;
  const inputs = signature.parameters.filter((_, i) => isData(types[i]) && !isRng(types[i])).map(({ name }) => name);
  const record =
    inputs.length > 1 && !inputs.some((name) => name.startsWith('__')) ? `{ ${inputs.join(', ')} }` : 'params';
  return `a model takes all its inputs in one record, and then rng; write (${record}: Params, rng: Random)`;
}
