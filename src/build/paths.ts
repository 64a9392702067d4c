import { join, relative, resolve, sep } from 'node:path';
import { packageFolder } from '../../runtime/support/files.js';

export const isGenerated = (file: string): boolean => /\.ad\.[cm]?[jt]s$/.test(file);

/** Where the source of `pathwise/models` is. */
export const libraryFolder = (): string => join(packageFolder(), 'models');

export const isInLibrary = (file: string): boolean => resolve(file).startsWith(libraryFolder() + sep);

/** The files that were read on the way to an error, one of which must change to cure it. */
export const dependenciesOf = (error: unknown): string[] => (error as { dependencies?: string[] }).dependencies ?? [];

/** A path as generated code stores it: the same wherever the project, or this package, is installed. */
export function portablePath(file: string, folder: string): string {
  const path = isInLibrary(file) ? `pathwise/${relative(packageFolder(), file)}` : relative(folder, file);
  return path.replaceAll(sep, '/');
}
