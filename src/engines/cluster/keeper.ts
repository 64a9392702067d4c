// Keeps a worker on the roster, and its jobs locked, from a thread of its own: compiling a large kernel can hold the
// main thread for longer than either lasts.
import { Worker } from 'node:worker_threads';
import { resolvePeer } from '../../../runtime/support/optional.js';
import type { Address } from './address.js';

/** The arguments of an EVAL. */
export type Script = [script: string, keyCount: number, ...args: string[]];

const BEAT_MS = 500;

// Text, so that no bundler has a file to lose. The main thread's connection reports any trouble with Redis.
const SOURCE = `
const { parentPort, workerData: { client, settings } } = require('node:worker_threads');
const options = { ...settings, maintNotifications: 'disabled', enableOfflineQueue: false, retryStrategy: () => ${BEAT_MS} };
const redis = new (require(client))({ ...options, reconnectOnError: () => true }).on('error', () => {});
let scripts = [];
parentPort.on('message', (latest) => (scripts = latest));
setInterval(() => scripts.forEach((script) => redis.eval(...script).catch(() => {})), ${BEAT_MS});`;

export class Keeper {
  private readonly thread: Worker;

  constructor({ settings }: Address, onError: (error: Error) => void) {
    const workerData = { client: resolvePeer('ioredis', 'a worker'), settings };
    this.thread = new Worker(SOURCE, { eval: true, execArgv: [], workerData }).on('error', onError);
  }

  /** Runs these at every beat from now on, in place of those given before. */
  repeat(scripts: Script[]): void {
    this.thread.postMessage(scripts);
  }

  stop(): Promise<unknown> {
    return this.thread.terminate();
  }
}
