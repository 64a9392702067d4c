// The options that send a run to workers.
import { InputError } from '../../../runtime/support/errors.js';
import { checkOptions, positive } from '../../core/checks.js';
import type { PriceOptions } from '../../core/options.js';
import { ENGINE, type EngineOptions } from '../../job/engine.js';
import { readAddress } from './address.js';
import { connectionTo, firstAnswer, loadPeers } from './connection.js';
import { Pass } from './pass.js';
import { QUEUES, type QueueKind } from './store.js';

export interface ClusterOptions {
  /** Seconds that a run waits for a worker, or for Redis to come back. Default 15. */
  wait?: number;
}

const DEFAULT_WAIT = 15;

function queueFor(backend: string): QueueKind {
  const kind = (Object.keys(QUEUES) as QueueKind[]).find((kind) => QUEUES[kind].includes(backend));
  if (kind) return kind;
  throw new InputError(
    `backend '${backend}' does not run on a cluster, as its rounding differs from machine to machine; ` +
      "use 'wasm', or run it without Redis",
  );
}

/** Options to spread into those of a run, so that its paths run on the workers of the Redis server at this URL. */
export function cluster(redis: string, options: ClusterOptions = {}): PriceOptions {
  // The address stays in this closure, out of reach of whatever records or prints options.
  const address = readAddress(redis);
  checkOptions(options, { wait: positive });
  const { wait = DEFAULT_WAIT } = options;
  let hasAnswered = false;
  const bundle: EngineOptions = {
    async [ENGINE]({ backend: asked = 'wasm', signal }) {
      // Only WebAssembly is sure to run on whichever worker takes a task.
      const backend = asked === 'fastest' ? 'wasm' : asked;
      const kind = queueFor(backend);
      const peers = await loadPeers();
      const connection = connectionTo(address, peers);
      // Redis may be restarting between two passes of a run.
      if (!hasAnswered) await firstAnswer(connection, address, signal);
      hasAnswered = true;
      return new Pass(connection, peers, { address, backend, kind, wait }).start(signal);
    },
  };
  return bundle;
}
