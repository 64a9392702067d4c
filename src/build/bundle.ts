// What the bundler plugin does to one module.
import { existsSync, readFileSync } from 'node:fs';
import type { SourceMap } from 'magic-string';
import { InputError } from '../../runtime/support/errors.js';
import type { CompiledFile } from '../../transform/frontend/compile.js';
import { shownPath } from './compiled.js';
import { portablePath } from './paths.js';

export const hasMarker = (text: string): boolean => text.includes('@differentiable');

interface Transformed {
  dependencies: string[];
  output?: { code: string; map: SourceMap };
}

/** The module with its models made ready. Paths in it are relative to `root`. */
export async function transformModule(code: string, file: string, root: string): Promise<Transformed> {
  const saved = existsSync(file) ? readFileSync(file, 'utf8') : code;
  if (!hasMarker(code) && !hasMarker(saved)) return { dependencies: [] };
  const { compileFile } = await import('../../transform/frontend/compile.js');
  const { attachModels } = await import('../../transform/frontend/attach.js');
  const storedFileName = (path: string): string => portablePath(path, root);
  const compile = (text: string): CompiledFile =>
    compileFile(file, { fileName: shownPath, storedFileName, text, declared: true });
  // An earlier plugin's edits count, unless it has taken out the comments or the types.
  const compileEdited = (): CompiledFile | undefined => {
    try {
      return code !== saved && hasMarker(code) ? compile(code) : undefined;
    } catch (error) {
      if (error instanceof InputError) return undefined;
      throw error;
    }
  };
  const { models, dependencies } = compileEdited() ?? compile(saved);
  if (models.length === 0) return { dependencies };
  const text = attachModels(code, file, models);
  const map = text.generateMap({ source: file, includeContent: true, hires: 'boundary' });
  return { dependencies, output: { code: text.toString(), map } };
}
