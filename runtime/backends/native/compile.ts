// Builds a kernel with the system's C compiler, once for each source, compiler and processor.
import { RunError } from '../../support/errors.js';
import { cacheFolder, digest, keepIfPossible, partialName, readKept } from '../../support/files.js';
import { recentTable } from '../../support/cache.js';
import { resolvePeer } from '../../support/optional.js';
import { planMemory, type Code, type VectorProgram } from '../contract/contract.js';
import { printC } from './print.js';

/** No fast-math, and no fusing but what the IR asks for. */
const FLAGS = [
  '-O2',
  '-fPIC',
  '-shared',
  '-ffp-contract=off',
  '-fno-math-errno',
  '-fno-strict-aliasing',
  '-fwrapv',
  '-w',
];
/** Compilers differ in which of these they take. */
const TARGETS = [['-march=native'], ['-mcpu=native'], []];
/** The bytes that a core's own cache holds with ease, and those that the shared one does. */
const CACHE = { own: 2 ** 19, shared: 2 ** 24 };

interface Toolchain {
  command: string[];
  /** The predefined macros, which name the compiler's version and the processor's features. */
  macros: string;
}

function run([program, ...args]: string[], input: string): Promise<string> {
  const { execFile } = process.getBuiltinModule('node:child_process');
  return new Promise((resolve, reject) => {
    const child = execFile(program, args, { maxBuffer: 2 ** 24 }, (error, stdout, stderr) =>
      error ? reject(new Error(stderr.trim().split('\n').slice(0, 8).join('\n') || error.message)) : resolve(stdout),
    );
    child.stdin?.on('error', () => {}).end(input);
  });
}

const macrosOf = (command: string[]): Promise<string> => run([...command, '-dM', '-E', '-x', 'c', '-'], '');

/**
 * On Windows, GCC spills AVX registers with aligned moves to a stack that it has not aligned for them (GCC bug 54412).
 * Binutils 2.38 and later can assemble those as unaligned moves. With an older one, we do without AVX.
 */
async function withSafeSpills({ command, macros }: Toolchain): Promise<Toolchain> {
  const isAffected = /__(MINGW32|CYGWIN)__/.test(macros) && macros.includes('__AVX__') && !macros.includes('__clang__');
  if (!isAffected) return { command, macros };
  const unaligned = [...command, '-Wa,-muse-unaligned-vector-move'];
  const narrow = [...command, '-mno-avx'];
  const scratch = partialName(process.getBuiltinModule('node:path').join(cacheFolder('native'), 'probe.o'));
  return run([...unaligned, '-c', '-x', 'c', '-', '-o', scratch], '')
    .then(
      () => ({ command: unaligned, macros }),
      async () => ({ command: narrow, macros: await macrosOf(narrow) }),
    )
    .finally(() => process.getBuiltinModule('node:fs').rmSync(scratch, { force: true }));
}

async function findToolchain(compiler: string): Promise<Toolchain> {
  const words = process.getBuiltinModule('node:fs').existsSync(compiler) ? [compiler] : compiler.split(/\s+/);
  let reason = 'it is not GCC or Clang';
  for (const target of words.some((word) => /^-m(arch|cpu)=/.test(word)) ? [[]] : TARGETS) {
    const command = [...words, ...target];
    const macros = await macrosOf(command).catch((error: Error) => ((reason = error.message), ''));
    if (macros.includes('__GNUC__')) return withSafeSpills({ command, macros });
  }
  throw new RunError(
    `backend 'native' needs a C compiler, and '${compiler}' did not run (${reason}); install GCC or Clang, or name one in CC`,
  );
}

function widthOf(macros: string): number {
  if (macros.includes('__AVX512DQ__')) return 8;
  return macros.includes('__AVX2__') && macros.includes('__FMA__') ? 4 : 2;
}

/** Names the compiler, so that a kernel built by one is not taken for another's. */
export const nativeCompiler = (): string => globalThis.process?.env.CC?.trim() || 'cc';

const toolchains = recentTable<string, Promise<Toolchain>>(4);
const toolchain = (): Promise<Toolchain> => toolchains(nativeCompiler(), () => findToolchain(nativeCompiler()));
const findLoader = (): string => resolvePeer('koffi', "backend 'native'");

/** Gives the path of the shared library. */
async function build(source: string, { command, macros }: Toolchain): Promise<string> {
  const { existsSync, readFileSync, renameSync, rmSync } = process.getBuiltinModule('node:fs');
  const name = `${digest(source, macros.split('\n').sort().join(), ...command, ...FLAGS)}.${process.platform === 'win32' ? 'dll' : 'so'}`;
  const { join } = process.getBuiltinModule('node:path');
  // A damaged library could crash the process or give wrong sums, so its digest is kept too.
  const [library, proof] = [join(cacheFolder('native'), name), join(cacheFolder('native-digests'), name)];
  if (!existsSync(library) || readKept(proof)?.toString() !== digest(readFileSync(library))) {
    const partial = partialName(library);
    try {
      await run([...command, ...FLAGS, '-x', 'c', '-', '-o', partial, '-lm'], source);
      keepIfPossible(proof, digest(readFileSync(partial)));
      renameSync(partial, library);
    } catch (error) {
      rmSync(partial, { force: true });
      throw new RunError(
        `'${command[0]}' failed to compile the kernel; backend 'wasm' needs no compiler\n${(error as Error).message}`,
      );
    }
  }
  return library;
}

/**
 * Four vectors in flight hide the latency of each operation, and share the scalar work. Fewer are faster where that
 * keeps the paths' memory in a cache.
 */
function lanesFor(width: number, footprint: number): number {
  if (4 * width * footprint <= CACHE.own) return 4 * width;
  return 2 * width * footprint > CACHE.shared && width * footprint <= CACHE.shared ? width : 2 * width;
}

/** `footprint` is the bytes that one path works in. */
export async function compileNative(vector: VectorProgram, footprint: number): Promise<Code> {
  const [loader, tools] = [findLoader(), await toolchain()];
  const width = widthOf(tools.macros);
  const plan = planMemory(vector, lanesFor(width, footprint));
  const source = printC(vector, plan, { width, prefetches: plan.lanes * footprint > CACHE.shared / 4 });
  return { kind: 'native', library: await build(source, tools), loader, plan };
}

/**
 * Undefined if native code can run. A compiler may lack its linker or headers, and a cache may be on a disk that forbids
 * code, so only a trial shows it.
 */
export async function whyNotNative(): Promise<string | undefined> {
  try {
    const loader = findLoader();
    const library = await build('#include <math.h>\ndouble trial(double x) { return cos(x); }', await toolchain());
    process.getBuiltinModule('node:module').createRequire(loader)(loader).load(library).func('double trial(double)')(0);
    return undefined;
  } catch (error) {
    return (error as Error).message;
  }
}

const trials = recentTable<string, ReturnType<typeof whyNotNative>>(4);

export const canRunNative = async (): Promise<boolean> => (await trials(nativeCompiler(), whyNotNative)) === undefined;
