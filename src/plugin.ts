// The bundler plugin: after it, an imported model is ready to use.
import { resolve } from 'node:path';
import { createUnplugin, type FilterPattern, type UnpluginInstance, type UnpluginOptions } from 'unplugin';
import { InputError } from '../runtime/support/errors.js';
import { transformModule } from './build/bundle.js';
import { dependenciesOf, isGenerated } from './build/paths.js';

export interface PluginOptions {
  /** The source files to look in for models, as globs or regular expressions. All of them by default. */
  include?: FilterPattern;
  /** Files to leave alone. */
  exclude?: FilterPattern;
}

const fileOf = (id: string): string => id.replace(/\?.*/, '');

/** With these queries, Vite imports a file's text or address in place of its code. */
const isAsset = (id: string): boolean => /[?&](raw|url|worker|sharedworker)(&|$)/.test(id);

/** The JavaScript of an installed package is built already, though it may have kept the mark in a comment. */
const isOwnScript = (file: string): boolean =>
  /^[^\0]*\.(m?js|jsx)$/.test(file) && !/[\\/]node_modules[\\/]/.test(file);

function createPlugin({ include, exclude }: PluginOptions = {}): UnpluginOptions {
  let root = process.cwd();
  /** For each file with models, the files that they were compiled from. */
  const compiledFrom = new Map<string, string[]>();
  return {
    name: 'pathwise',
    enforce: 'pre',
    transformInclude: (id) =>
      (/^[^\0]*\.([cm]?ts|tsx)$/.test(fileOf(id)) || isOwnScript(fileOf(id))) &&
      !isGenerated(fileOf(id)) &&
      !isAsset(id),
    transform: {
      filter: { id: { include, exclude } },
      async handler(code, id) {
        const watch = (dependencies: string[]): void => {
          const helpers = dependencies.filter((file) => resolve(file) !== resolve(fileOf(id)));
          if (helpers.length) compiledFrom.set(fileOf(id), helpers);
          for (const file of helpers) this.addWatchFile(resolve(file));
        };
        try {
          const { dependencies, output } = await transformModule(code, fileOf(id), root);
          watch(dependencies);
          return output;
        } catch (error) {
          if (!(error instanceof InputError)) throw error;
          watch(dependenciesOf(error));
          this.error(error.message);
          // Where `error` returns, the files to watch are kept only if there is code.
          return code;
        }
      },
    },
    vite: {
      configResolved(config) {
        root = config.root;
      },
      configureServer(server) {
        // Vite 5 has no environments, but one graph on the server itself.
        const graphHolders = server.environments ? Object.values(server.environments) : [server];
        // Vite keeps an importer's code when what it imports changes, but a model holds its helpers inlined.
        server.watcher.on('all', (_event, changed) => {
          for (const [file, helpers] of compiledFrom) {
            if (!helpers.some((helper) => resolve(helper) === resolve(changed))) continue;
            for (const { moduleGraph } of graphHolders) moduleGraph.onFileChange(file);
          }
        });
      },
    },
  };
}

/** Call `.vite()`, `.esbuild()`, `.rollup()` or `.webpack()`. Vitest takes the first, and tsup the second. */
export const pathwise: Pick<
  UnpluginInstance<PluginOptions | undefined, false>,
  'vite' | 'esbuild' | 'rollup' | 'webpack'
> = createUnplugin<PluginOptions | undefined, false>(createPlugin);

export default pathwise;
