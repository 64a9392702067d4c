// Opens source files with ts-morph.
import { existsSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { Project, ts } from 'ts-morph';
import { packageFolder } from '../../runtime/support/files.js';
import { codeBehind, codeFiles } from './built.js';
import { INT_MARK } from './schema.js';

/** What models see of `pathwise`, whether or not it is installed beside them. */
export const PATHWISE_TYPES = '/pathwise-types/index.d.ts';

/** The solvers' source, which is compiled with a model that calls one. */
const SOLVERS = join(packageFolder(), 'runtime/solvers/').replaceAll('\\', '/');
export const isSolverSource = (file: string): boolean => file.startsWith(SOLVERS);

/** Whether the file is Pathwise's own, and so was checked when it was released. */
export const isOurs = (file: string): boolean =>
  isSolverSource(file) || resolve(file).startsWith(join(packageFolder(), 'models/'));

const PATHWISE_DECLARATIONS = `
export type Int = number & { ${INT_MARK}?: never };
export interface Random { normal(mean?: number, sd?: number): number; uniform(): number }
export interface Holder { exercises(value: number, ...state: number[]): boolean }
export type Model<P, R = number> = (params: P, rng: Random, holder: Holder) => R;
export function normCdf(x: number): number;
export function normPdf(x: number): number;
export function normInv(p: number): number;
export function stopGradient(x: number): number;
export function withDerivative<F>(f: F, derivative: unknown): F;
export { leastSquares, solve } from ${JSON.stringify(`${SOLVERS}compiled.js`)};
`;

function parse(
  config: string,
  readDirectory: typeof ts.sys.readDirectory = () => [],
): ts.ParsedCommandLine | undefined {
  const host = { ...ts.sys, readDirectory, onUnRecoverableConfigFileDiagnostic: () => {} };
  return ts.getParsedCommandLineOfConfigFile(config, {}, host);
}

/** The nearest tsconfig.json and then, if that has no aliases, the one of its references that includes the file. */
export function configsOf(file: string): string[] {
  const nearest = ts.findConfigFile(dirname(file), existsSync);
  if (!nearest) return [];
  const { options, projectReferences = [] } = parse(nearest) ?? {};
  const includesFile = (config: string): boolean =>
    existsSync(config) && !!parse(config, ts.sys.readDirectory)?.fileNames.some((name) => resolve(name) === file);
  const referenced = options?.paths
    ? undefined
    : projectReferences.map(ts.resolveProjectReferencePath).find(includesFile);
  return referenced ? [nearest, referenced] : [nearest];
}

/** The import aliases of a tsconfig, with absolute targets. */
export function importAliases(path: string | undefined): Record<string, string[]> {
  if (!path) return {};
  const options = parse(path)?.options ?? {};
  const base = (options.baseUrl ?? options.pathsBasePath ?? dirname(path)) as string;
  const aliases = Object.entries(options.paths ?? {}).filter(([name]) => !/^pathwise(\/|$)/.test(name));
  return Object.fromEntries(aliases.map(([name, targets]) => [name, targets.map((target) => join(base, target))]));
}

/** `text`, if given, stands in for the file's contents. `installed` also opens the code of installed packages. */
export function openProgram(
  file: string,
  aliases: Record<string, string[]>,
  text?: string,
  installed = false,
): ts.Program {
  const project = new Project({
    skipAddingFilesFromTsConfig: true,
    compilerOptions: {
      target: ts.ScriptTarget.ES2022,
      module: ts.ModuleKind.ESNext,
      moduleResolution: ts.ModuleResolutionKind.Bundler,
      moduleDetection: ts.ModuleDetectionKind.Force,
      lib: ['lib.es2023.d.ts'],
      types: [],
      strict: true,
      allowJs: true,
      checkJs: true,
      resolveJsonModule: true,
      allowImportingTsExtensions: true,
      noEmit: true,
      paths: {
        ...aliases,
        pathwise: [PATHWISE_TYPES],
        'pathwise/models': [join(packageFolder(), 'models/index.ts')],
      },
    },
  });
  project.createSourceFile(PATHWISE_TYPES, PATHWISE_DECLARATIONS, { overwrite: true });
  if (text === undefined) project.addSourceFileAtPath(file);
  else project.createSourceFile(file, text, { overwrite: true });
  const behind = new Map<string, string | undefined>();
  for (;;) {
    const program = project.getProgram().compilerObject;
    const unseen = program
      .getSourceFiles()
      .filter((each) => !behind.has(each.fileName) && !program.isSourceFileDefaultLibrary(each));
    for (const { fileName } of unseen) behind.set(fileName, codeBehind(fileName, installed));
    const added = unseen.flatMap(({ fileName }) => behind.get(fileName) ?? []);
    for (const code of added) project.addSourceFileAtPath(code);
    if (added.length) continue;
    for (const [declarations, code] of behind)
      if (code) codeFiles.set(program.getSourceFile(declarations)!, program.getSourceFile(code)!);
    return program;
  }
}
