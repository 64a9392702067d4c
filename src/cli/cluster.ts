// `pathwise worker`, and the flags that send a run to workers.
import { Option, type Command } from 'commander';
import { InputError } from '../../runtime/support/errors.js';
import { printable } from '../core/printable.js';
import { numberFlag } from './flags.js';

const URL_FORM = 'redis://[user:password@]host[:port][/db], or rediss:// for TLS';
const STOP_SIGNALS = ['SIGINT', 'SIGTERM'];

export const clusterFlags = (): Option[] => [
  new Option('--redis <url>', `run on the workers of this Redis server: ${URL_FORM}`),
  numberFlag('--wait <seconds>', 'how long to wait for a worker, or for Redis to come back (default: 15)'),
];

/** Turns this file's flags into options, and leaves the others. */
export async function clusterOptions(flags: object): Promise<object> {
  const { redis, wait, ...others } = flags as { redis?: string; wait?: number };
  if (redis !== undefined) return { ...others, ...(await import('../cluster.js')).cluster(redis, { wait }) };
  if (wait !== undefined) throw new InputError('--wait goes with --redis');
  return others;
}

async function work({ redis, ...options }: { redis: string; threads?: number; allowNative?: boolean }): Promise<void> {
  const { startWorker } = await import('../cluster.js');
  const worker = await startWorker(redis, { ...options, log: (line) => console.error(printable(line)) });
  await new Promise((stop) => STOP_SIGNALS.forEach((signal) => process.once(signal, stop)));
  await worker.stop();
}

/** Commander repeats an argument that it does not understand, such as `--reddis=URL`. */
function hidePasswords(command: Command): void {
  command.configureOutput({ outputError: (text, write) => write(text.replace(/(rediss?:\/*).*@/gis, '$1***@')) });
  command.commands.forEach(hidePasswords);
}

/** Comes after the other commands. */
export function addWorkerCommand(program: Command): void {
  program
    .command('worker')
    .description('run the jobs that others send with --redis, until stopped')
    .requiredOption('--redis <url>', URL_FORM)
    .addOption(numberFlag('--threads <count>', 'jobs to run at once (default: all cores)'))
    .option('--allow-native', 'also take jobs for --backend native; this trusts all who can write to the Redis server')
    .action(work);
  hidePasswords(program);
}
