import { RunError } from './errors.js';

/** Where an optional peer is installed: beside this package, or else in the working folder. */
export function resolvePeer(name: string, feature: string): string {
  const modules = globalThis.process?.getBuiltinModule?.('node:module');
  if (!modules) throw new RunError(`${feature} needs Node`);
  for (const from of [import.meta.url, `${process.cwd()}/`]) {
    try {
      return modules.createRequire(from).resolve(name);
    } catch {
      continue;
    }
  }
  throw new RunError(`${feature} needs the package '${name}'; run \`npm install ${name}\``);
}

/** The name is not a literal here, so bundlers leave the import alone. */
export async function importPeer<Exports>(name: string, feature: string): Promise<Exports> {
  const file = resolvePeer(name, feature);
  const { href } = process.getBuiltinModule('node:url').pathToFileURL(file);
  return import(/* @vite-ignore */ /* webpackIgnore: true */ href);
}
