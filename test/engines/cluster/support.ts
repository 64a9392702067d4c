// Real Redis servers on loopback, and workers and commands to go with them. All end with the test that made them.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { fileURLToPath } from 'node:url';
import { Redis } from 'ioredis';
import { startWorker } from 'pathwise/cluster';
import { expect, onTestFinished, vi } from 'vitest';
import { signIn } from '../../../src/engines/cluster/roster.js';
import { VERSION } from '../../../src/core/version.js';
import { hasProgram } from '../../support/backends.js';
import { describeNeeding } from '../../support/expect.js';
import { scratchFolder } from '../../support/models.js';

export const describeWithRedis = (name, tests) =>
  describeNeeding('redis-server', hasProgram('redis-server'), name, tests);

export const until = (check) => vi.waitFor(check, { timeout: 60_000, interval: 25 });

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

function launch(program, args, env = {}) {
  const child = spawn(program, args, { env: { ...process.env, ...env } });
  const launched = {
    stdout: '',
    stderr: '',
    exited: once(child, 'close').then(([code]) => code),
    signal: (name) => child.kill(name),
    kill: (name = 'SIGKILL') => (child.kill(name), launched.exited),
  };
  for (const name of ['stdout', 'stderr']) child[name].on('data', (text) => (launched[name] += text));
  onTestFinished(() => launched.kill());
  return launched;
}

/** `flagsFor` gives further flags, from the port. */
export async function startRedis(flagsFor = () => []) {
  const [port, folder] = [await freePort(), scratchFolder()];
  const flags = ['--bind', '127.0.0.1', '--port', port, '--dir', folder, '--save', '', ...flagsFor(port)].map(String);
  const admin = new Redis({ host: '127.0.0.1', port, lazyConnect: true, retryStrategy: () => 50 }).on(
    'error',
    () => {},
  );
  onTestFinished(() => admin.disconnect());
  const server = {
    port,
    admin,
    url: `redis://127.0.0.1:${port}`,
    async start() {
      server.process = launch('redis-server', flags);
      await until(() => expect(server.process.stdout).toMatch(/ready to accept/i));
    },
    /** All but the list of workers. */
    keys: async () => (await admin.keys('*')).filter((key) => key !== 'pathwise:workers'),
    activeJobs: async () => {
      const [key] = await admin.keys('*:active');
      return key ? admin.lrange(key, 0, -1) : [];
    },
  };
  await server.start();
  return server;
}

export async function workerAt(url, options = {}) {
  const lines = [];
  const worker = await startWorker(url, { threads: 1, log: (line) => lines.push(line), ...options });
  onTestFinished(() => worker.stop());
  return { ...worker, lines };
}

/** Has runs send their jobs, which then wait. */
export const promiseWorker = (admin) =>
  signIn(admin, { id: 'absent', version: VERSION, threads: 1, queues: ['contained'] });

const CLI = fileURLToPath(new URL('../../../src/cli.ts', import.meta.url));
export const command = (args, env) => launch(process.execPath, ['--import', 'tsx', CLI, ...args], env);

export async function workerProcess(url) {
  const worker = command(['worker', '--redis', url, '--threads', '1']);
  await until(() => expect(worker.stderr).toContain('\n'));
  expect(worker.stderr).toMatch(/worker ready/);
  return worker;
}

/** All of a result that must not depend on where it ran. */
export const numbersOf = (result) => ({ ...result, run: { ...result.run, threads: 0, workers: 0, seconds: 0 } });

export const failureOf = (promise) =>
  promise.then(
    () => expect.fail('it did not fail'),
    (error) => error,
  );

/** A model whose first job would take hours. */
export const ENDLESS = `
export const params = { steps: 1e9 };
/** @differentiable */
export function endless(p: typeof params, rng: { normal(): number }): number {
  let x = rng.normal();
  for (let i = 0; i < p.steps; i++) x = Math.sin(x) + 1;
  return x;
}`;
