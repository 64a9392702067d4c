// `pathwise build`
import { Option, type Command } from 'commander';
import { InputError, RunError } from '../../runtime/support/errors.js';
import { shownPath, sourcePath } from '../build/compiled.js';
import { buildFile, isStale, onDisk, writeOutputs, type Output } from '../build/outputs.js';
import { isGenerated } from '../build/paths.js';
import { printable } from '../core/printable.js';

interface Flags {
  check?: boolean;
  watch?: boolean;
  wgsl?: boolean;
}

/** Compiles every file before anything is written, and reports all their faults at once. */
async function buildAll(sources: string[], wgsl?: boolean): Promise<Output[]> {
  const outcomes = await Promise.allSettled(sources.map((source) => buildFile(source, wgsl)));
  const errors = outcomes.flatMap((outcome) => (outcome.status === 'rejected' ? [outcome.reason as Error] : []));
  if (errors.length)
    throw (
      errors.find((error) => !(error instanceof InputError)) ??
      new InputError(errors.map(({ message }) => message).join('\n'))
    );
  return outcomes.flatMap((outcome) => (outcome.status === 'fulfilled' ? outcome.value.outputs : []));
}

/** Whether anything had to be written. */
function write(outputs: Output[]): boolean {
  const written = writeOutputs(outputs);
  for (const { path } of written) console.log(`wrote ${shownPath(path)}`);
  return written.length > 0;
}

async function buildOnce(sources: string[], { check, wgsl }: Flags): Promise<void> {
  const stale = (await buildAll(sources, wgsl)).filter(isStale);
  if (check && stale.length) {
    const cure = `run \`pathwise build${wgsl ? ' --wgsl' : ''}\``;
    const stateOf = (output: Output): string => (onDisk(output) === undefined ? 'missing' : 'stale');
    throw new RunError(stale.map((output) => `${shownPath(output.path)} is ${stateOf(output)}; ${cure}`).join('\n'));
  }
  if (!write(stale)) console.log('up to date');
}

async function keepBuilding(sources: string[], { wgsl }: Flags): Promise<void> {
  const paths = sources.map(sourcePath);
  const controller = new AbortController();
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => controller.abort());
  const { watchSources } = await import('../build/watch.js');
  await watchSources(paths, {
    async build(source) {
      const { outputs, dependencies } = await buildFile(source, wgsl);
      write(outputs);
      return dependencies;
    },
    onError: (error) => console.error(`error: ${(error as Error).message.split('\n').map(printable).join('\n')}`),
    onIdle: () => console.log('watching for changes; Ctrl-C stops'),
    signal: controller.signal,
  });
}

function build(files: string[], flags: Flags): Promise<void> {
  // A pattern such as *.ts also matches what an earlier build wrote.
  const sources = files.filter((file) => !isGenerated(file));
  if (sources.length === 0) throw new InputError(`${files[0]} is generated; name its source instead`);
  return (flags.watch ? keepBuilding : buildOnce)(sources, flags);
}

export function addBuildCommand(program: Command): void {
  program
    .command('build')
    .description('write model.ad.ts beside each model.ts, with its models ready to use')
    .argument('<files...>', 'TypeScript files with models')
    .option('--check', 'write nothing, and exit 1 if a generated file is missing or stale')
    .addOption(new Option('--watch', 'build again whenever a file or one of its imports changes').conflicts('check'))
    .option('--wgsl', 'also write model.wgsl, the GPU kernel, to read')
    .action(build);
}
