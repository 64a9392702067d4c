// Resolves a program's imports and its tsconfig once more, through a file system that can note what was asked.
import { dirname } from 'node:path';
import { ts } from 'ts-morph';

export type FileSystem = Required<
  Pick<ts.ModuleResolutionHost, 'fileExists' | 'directoryExists' | 'realpath' | 'readFile'>
>;

export function resolveThrough(files: FileSystem, program: ts.Program, file: string, configs: string[]): void {
  ts.findConfigFile(dirname(file), files.fileExists);
  const host = { ...ts.sys, ...files, readDirectory: () => [], onUnRecoverableConfigFileDiagnostic: () => {} };
  for (const config of configs) ts.getParsedCommandLineOfConfigFile(config, {}, host);
  for (const source of program.getSourceFiles().filter((each) => !program.isSourceFileDefaultLibrary(each))) {
    for (const { fileName: specifier } of ts.preProcessFile(source.text, true, true).importedFiles)
      ts.resolveModuleName(specifier, source.fileName, program.getCompilerOptions(), host);
  }
}
