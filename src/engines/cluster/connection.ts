// Connections to Redis, and what to say when they fail.
import { setTimeout as sleep } from 'node:timers/promises';
import type * as BullMq from 'bullmq';
import type { Redis } from 'ioredis';
import { RunError } from '../../../runtime/support/errors.js';
import { importPeer, resolvePeer } from '../../../runtime/support/optional.js';
import type { Address } from './address.js';

export interface Peers {
  bullmq: typeof BullMq;
  Redis: typeof Redis;
}

const FEATURE = 'running on many machines';
const RECONNECT_MS = 250;
/** A server that is silent for this long when first asked is taken to be absent. */
const FIRST_ANSWER_MS = 8000;
const FAREWELL_MS = 2000;

export async function loadPeers(): Promise<Peers> {
  try {
    for (const name of ['bullmq', 'ioredis']) resolvePeer(name, FEATURE);
  } catch {
    throw new RunError(`${FEATURE} needs the packages 'bullmq' and 'ioredis'; run \`npm install bullmq ioredis\``);
  }
  // Both are CommonJS, which some loaders put under `default` and others do not.
  const exportsOf = async <T>(name: string): Promise<T> => {
    const loaded = await importPeer<T & { default?: T }>(name, FEATURE);
    return loaded.default ?? loaded;
  };
  return { bullmq: await exportsOf('bullmq'), Redis: await exportsOf('ioredis') };
}

/** What a server says during a failover, of a command that it has not run. */
const FAILING_OVER = /\b(READONLY|UNBLOCKED|LOADING|MASTERDOWN|NOREPLICAS|TRYAGAIN)\b/;
/** What it says of a command or a key that this user may not use. */
export const FORBIDDEN = /NOPERM|can't (run this command|access)|unknown (redis )?command/i;
/** For ioredis: connect again, perhaps to a new master, and send the command again. */
const RESEND = 2;

/** Commands wait while it is down or failing over, and are sent again when it is back. */
export function connectionTo({ settings }: Address, { Redis }: Peers): Redis {
  const patience = { maxRetriesPerRequest: null, retryStrategy: () => RECONNECT_MS, disconnectTimeout: 100 };
  const reconnectOnError = (error: Error): typeof RESEND | false =>
    FAILING_OVER.test(error.message) && (redis.emit('error', error), RESEND);
  // A hosted server could otherwise send us to an address that the user did not give.
  const redis: Redis = new Redis({ ...settings, ...patience, reconnectOnError, maintNotifications: 'disabled' });
  return redis.on('error', () => {});
}

const CURES: [RegExp, string][] = [
  [/WRONGPASS|invalid password/i, 'check the user and the password in the URL'],
  [FORBIDDEN, "give its user the ACL rules '~pathwise:* +@all -@dangerous +info'"],
  [/READONLY/, 'it is a replica; use the address of its master'],
  [/NOAUTH/, 'give the password in the URL, as redis://:password@host, or in PATHWISE_REDIS_PASSWORD'],
  [/self.signed|unable to (verify|get)/i, "name its authority's certificate, as rediss://host?ca=FILE"],
  [/certificate required/i, 'name yours, as rediss://host?cert=FILE&key=FILE'],
  [/ECONNREFUSED|ENOTFOUND|EAI_AGAIN|EHOSTUNREACH/, 'check the host and the port, and that Redis is running'],
  [/ECONNRESET|EPIPE|ETIMEDOUT|closed|no answer|wrong version/, 'check the host, the port, and whether it expects TLS (rediss://) and a certificate (?cert=FILE&key=FILE)'],
]; // prettier-ignore

/** Takes only the words of the cause: the client's own errors carry the failed command, password and all. */
export function redisError({ shown, settings: { password } }: Address, cause: unknown, what = 'cannot use'): RunError {
  const { message, code } = cause as NodeJS.ErrnoException;
  const said = (message || String(code)).split(/\n|, with args/)[0];
  const cure = CURES.find(([pattern]) => pattern.test(said))?.[1];
  const safe = password ? said.replaceAll(password, '***') : said;
  return new RunError(`${what} Redis at ${shown} (${safe})${cure ? `; ${cure}` : ''}`);
}

/** Fails at the first sign of trouble: a wrong address or password is not worth a wait. */
export async function firstAnswer(
  redis: Redis,
  address: Address,
  signal?: AbortSignal,
  ask = (): Promise<unknown> => redis.ping(),
): Promise<void> {
  let fail = (_error: unknown): void => {};
  const closed = (): void => fail(new Error('it closed the connection'));
  const timer = setTimeout(() => fail(new Error(`no answer in ${FIRST_ANSWER_MS / 1000} s`)), FIRST_ANSWER_MS);
  try {
    await new Promise((resolve, reject) => {
      fail = reject;
      redis.on('error', fail).on('close', closed);
      ask().then(resolve, reject);
      signal?.addEventListener('abort', closed);
    });
  } catch (error) {
    redis.disconnect();
    throw redisError(address, error);
  } finally {
    clearTimeout(timer);
    redis.off('error', fail).off('close', closed);
    signal?.removeEventListener('abort', closed);
  }
}

/** Tidies up if Redis is there to hear it, and disconnects. Whatever is left expires. */
export async function hangUp(redis: Redis, tidy: () => Promise<unknown>): Promise<void> {
  if (redis.status === 'ready')
    await Promise.race([tidy().catch(() => {}), sleep(FAREWELL_MS, undefined, { ref: false })]);
  redis.disconnect();
}
