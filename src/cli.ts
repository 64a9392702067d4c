#!/usr/bin/env node
// The commands know flags, terminals and exit codes. All else is a call of the layers below.
import { Command, CommanderError } from 'commander';
import { InputError, RunError } from '../runtime/support/errors.js';
import { temporaryFolder } from '../runtime/support/files.js';
import { addBuildCommand } from './cli/build.js';
import { addWorkerCommand } from './cli/cluster.js';
import { addBoundsCommand } from './cli/bounds.js';
import { addModelsCommand } from './cli/models.js';
import { addMultilevelCommand } from './cli/multilevel.js';
import { addVerifyCommand } from './cli/verify.js';
import { addEstimatingCommands } from './cli/estimate.js';
import { Interrupted } from './cli/terminal.js';
import { printable } from './core/printable.js';
import { VERSION } from './core/version.js';

const [FAILED, BAD_INPUT, INTERRUPTED] = [1, 2, 130];

function exitCodeFor(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : BAD_INPUT;
  if (error instanceof Interrupted) {
    console.error('interrupted');
    return INTERRUPTED;
  }
  const isExpected =
    error instanceof InputError || error instanceof RunError || (error instanceof Error && 'syscall' in error);
  if (isExpected) console.error(`error: ${error.message.split('\n').map(printable).join('\n')}`);
  else console.error(error);
  return error instanceof InputError || (error instanceof RunError && error.blamesParams) ? BAD_INPUT : FAILED;
}

// npm only warns of a version that `engines` leaves out.
if (!process.getBuiltinModule) {
  console.error(`error: Pathwise needs Node 20.19 or a later 20, or 22.3 or later; this is ${process.version}`);
  process.exit(FAILED);
}

const program = new Command('pathwise')
  .description('Monte Carlo prices and Greeks, from TypeScript functions marked /** @differentiable */')
  .version(VERSION)
  .option('--no-cache', 'compile afresh, and keep nothing on disk')
  .on('option:no-cache', () => (process.env.PATHWISE_CACHE = temporaryFolder()))
  .configureHelp({ showGlobalOptions: true })
  .exitOverride()
  .showHelpAfterError('(add --help for the usage)')
  .addHelpText('after', '\nExit codes: 0 success, 1 a failed run or check, 2 bad usage or input.');
addEstimatingCommands(program);
addBoundsCommand(program);
addMultilevelCommand(program);
addVerifyCommand(program);
addBuildCommand(program);
addModelsCommand(program);
addWorkerCommand(program);

// A reader such as `head` may leave early.
process.stdout.on('error', (error: NodeJS.ErrnoException) => process.exit(error.code === 'EPIPE' ? 0 : FAILED));
await program.parseAsync().catch((error: unknown) => (process.exitCode = exitCodeFor(error)));
