import { basename, dirname } from 'node:path';
import type { CompiledFile } from '../../transform/frontend/compile.js';
import { printModule } from '../../transform/module/module.js';
import { noModelIn, shownPath, sourcePath } from './compiled.js';
import { portablePath } from './paths.js';

export interface Generated extends CompiledFile {
  /** Where the module belongs: beside its source. */
  path: string;
  code: string;
}

export async function generateModule(file: string | URL): Promise<Generated> {
  const source = sourcePath(file);
  const { compileFile, withoutTypes } = await import('../../transform/frontend/compile.js');
  const portable = (path: string): string => portablePath(path, dirname(source));
  const compiled = compileFile(source, { fileName: shownPath, storedFileName: portable });
  if (compiled.models.length === 0) throw noModelIn(source);
  const specifier = `./${basename(source).replace(/\.([cm]?)tsx?$/, '.$1js')}`;
  const code = printModule(compiled.models, specifier, compiled.hasDefault);
  return {
    ...compiled,
    path: source.replace(/\.([cm]?[jt]s)x?$/, '.ad.$1'),
    code: /jsx?$/.test(source) ? withoutTypes(code) : code,
  };
}
