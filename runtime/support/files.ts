// Files, in Node. Its modules are fetched when used, so that a browser bundle can hold this one.

const node = (): { fs: typeof import('node:fs'); os: typeof import('node:os'); path: typeof import('node:path') } => ({
  fs: process.getBuiltinModule('node:fs'),
  os: process.getBuiltinModule('node:os'),
  path: process.getBuiltinModule('node:path'),
});

let temporary: string | undefined;

/** A folder that lasts as long as this process. */
export function temporaryFolder(): string {
  const { fs, os, path } = node();
  if (!temporary) {
    temporary = fs.mkdtempSync(path.join(os.tmpdir(), 'pathwise-'));
    process.once('exit', () => fs.rmSync(temporary!, { recursive: true, force: true }));
  }
  return temporary;
}

function preferredFolder(): string {
  const { os, path } = node();
  const { PATHWISE_CACHE, XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  return PATHWISE_CACHE || path.join(XDG_CACHE_HOME || LOCALAPPDATA || path.join(os.homedir(), '.cache'), 'pathwise');
}

/**
 * A private, per-user folder for what is slow to make. Code is loaded from it, so if others could write to it, a
 * temporary one serves this process instead.
 */
export function cacheFolder(purpose: string): string {
  const { fs, path } = node();
  const made = (root: string): string => {
    const folder = path.join(root, purpose);
    fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
    fs.accessSync(folder, fs.constants.W_OK);
    const isPrivate = ({ uid, mode }: import('node:fs').Stats): boolean =>
      !process.getuid || (uid === process.getuid() && (mode & 0o022) === 0);
    if (![root, folder].every((each) => isPrivate(fs.statSync(each)))) throw new Error('not private');
    return folder;
  };
  try {
    return made(preferredFolder());
  } catch {
    return made(temporaryFolder());
  }
}

const DIGEST_LENGTH = 32;

export function digest(...parts: (string | Uint8Array)[]): string {
  const hash = process.getBuiltinModule('node:crypto').createHash('sha256');
  for (const part of parts) hash.update(part).update('\0');
  return hash.digest('hex').slice(0, DIGEST_LENGTH);
}

/**
 * Stands for the code of the module at `url` and all that it imports, as the build names its chunks by their contents.
 * Source has none, and so no cache.
 */
export function buildDigest(url: string): string | undefined {
  return url.endsWith('.ts') ? undefined : digest(node().fs.readFileSync(new URL(url)), url);
}

/** A name beside `file` that no other process or thread is writing to. */
export const partialName = (file: string): string =>
  `${file}.${process.getBuiltinModule('node:crypto').randomUUID()}.partial`;

/** Readers see the old file or the new one, never a part. */
export function writeWhole(file: string, contents: string | Uint8Array): void {
  const { fs } = node();
  const partial = partialName(file);
  try {
    fs.writeFileSync(partial, contents);
    fs.renameSync(partial, file);
  } finally {
    fs.rmSync(partial, { force: true });
  }
}

/** A cache that cannot be written, as on a full disk, costs only time. */
export function keepIfPossible(entry: string, contents: string | Uint8Array): void {
  try {
    writeWhole(entry, Buffer.concat([Buffer.from(digest(contents)), Buffer.from(contents)]));
  } catch {
    // The next run makes it again.
  }
}

/** What `keepIfPossible` wrote, unless it is missing or any byte of it has changed. */
export function readKept(entry: string): Buffer | undefined {
  try {
    const whole = node().fs.readFileSync(entry);
    const contents = whole.subarray(DIGEST_LENGTH);
    return whole.subarray(0, DIGEST_LENGTH).toString() === digest(contents) ? contents : undefined;
  } catch {
    return undefined;
  }
}

/** The folder of this package, from its source or from its build. */
export function packageFolder(): string {
  const { fs, path } = node();
  let folder = path.dirname(process.getBuiltinModule('node:url').fileURLToPath(import.meta.url));
  while (!fs.existsSync(path.join(folder, 'package.json')) && folder !== path.dirname(folder))
    folder = path.dirname(folder);
  return folder;
}
