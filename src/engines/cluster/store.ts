// What Pathwise keeps in Redis. A pass owns its plans, its replies and its jobs; all expire unless it renews them.
import type { Redis } from 'ioredis';
import { VERSION } from '../../core/version.js';
import type { Script } from './keeper.js';

export const PREFIX = 'pathwise';
/** How long the keys of a client that has gone silent last. */
const KEYS_LAST_MS = 10_000;
/** Longer, so that workers get to drop any job that its client died too soon to give an expiry. */
const QUEUE_LASTS_MS = 15_000;

/** The back ends that each queue is for. Nothing contains native code, so workers must choose to take it. */
export const QUEUES = { contained: ['wasm', 'js'], native: ['native'] };
export type QueueKind = keyof typeof QUEUES;

/** Each version has its own queues, since the IR and the numbers may differ between versions. */
export const queueName = (kind: QueueKind): string => `${VERSION}-${kind}`;
/** BullMQ's key for a job, or for a part of the queue. */
const queueKey = (kind: QueueKind, part: string): string => `${PREFIX}:${queueName(kind)}:${part}`;
const queueKeys = (kind: QueueKind): string[] =>
  ['wait', 'active', 'id', 'meta', 'events', 'marker'].map((part) => queueKey(kind, part));

/** A hash of the pass's kernels and work. Workers drop the jobs of a pass that has none. */
export const plansKey = (pass: string): string => `${PREFIX}:pass:${pass}:plans`;
export const repliesKey = (pass: string): string => `${PREFIX}:pass:${pass}:replies`;
export const jobIdOf = (pass: string, task: number): string => `${pass}.${task}`;

const PUT_PLAN = `
redis.call('HSET', KEYS[1], ARGV[1], ARGV[2])
redis.call('PEXPIRE', KEYS[1], ${KEYS_LAST_MS})`;

export const putPlan = (redis: Redis, pass: string, field: string, text: string): Promise<unknown> =>
  redis.eval(PUT_PLAN, 1, plansKey(pass), field, text);

const PUT_REPLY = `
if redis.call('EXISTS', KEYS[1]) == 0 then return end
redis.call('RPUSH', KEYS[2], ARGV[1])
redis.call('PEXPIRE', KEYS[2], ${KEYS_LAST_MS})`;

/** Does nothing once the pass is over, so a late reply leaves no key. */
export const putReply = (redis: Redis, pass: string, text: string): Promise<unknown> =>
  redis.eval(PUT_REPLY, 2, plansKey(pass), repliesKey(pass), text);

const RENEW = `
for i, key in ipairs(KEYS) do
  redis.call('PEXPIRE', key, i <= tonumber(ARGV[1]) and ${QUEUE_LASTS_MS} or ${KEYS_LAST_MS})
end`;

export function renew(redis: Redis, kind: QueueKind, pass: string, jobIds: string[]): Promise<unknown> {
  const shared = queueKeys(kind);
  const keys = [...shared, plansKey(pass), repliesKey(pass), ...jobIds.map((id) => queueKey(kind, id))];
  return redis.eval(RENEW, keys.length, [...keys, String(shared.length)]);
}

/** A worker renews a lock on each job that it is running. */
const HAS_WORKER = `local function hasWorker(id) return redis.call('EXISTS', ARGV[1] .. id .. ':lock') == 1 end`;

export const LOCK_LASTS_MS = 3000;
const RENEW_LOCKS = `for _, key in ipairs(KEYS) do redis.call('PEXPIRE', key, ${LOCK_LASTS_MS}) end`;

export function renewingLocks(jobs: { kind: QueueKind; id: string }[]): Script {
  return [RENEW_LOCKS, jobs.length, ...jobs.map(({ kind, id }) => queueKey(kind, `${id}:lock`))];
}

/** Fails unless this user may wait for a job and run BullMQ's scripts, which a worker would else find out too late. */
export async function tryTakingJobs(redis: Redis): Promise<void> {
  const unused = `${PREFIX}:none`;
  await redis.bzpopmin(unused, 0.01);
  await redis
    .evalsha('0'.repeat(40), 1, unused)
    .catch((error: Error) => /NOSCRIPT/.test(error.message) || Promise.reject(error));
}

const TAKE_STOCK = `${HAS_WORKER}
local jobs = redis.call('LRANGE', KEYS[2], 0, -1)
for _, id in ipairs(redis.call('LRANGE', KEYS[3], 0, -1)) do
  if hasWorker(id) then table.insert(jobs, id) end
end
return {redis.call('HKEYS', KEYS[1]), jobs}`;

/** The plans of a pass, and the jobs that are waiting or have a live worker, at one instant. */
export async function takeStock(
  redis: Redis,
  kind: QueueKind,
  pass: string,
): Promise<Record<'plans' | 'jobs', Set<string>>> {
  const keys = [plansKey(pass), queueKey(kind, 'wait'), queueKey(kind, 'active')];
  const [plans, jobs] = (await redis.eval(TAKE_STOCK, keys.length, [...keys, queueKey(kind, '')])) as string[][];
  return { plans: new Set(plans), jobs: new Set(jobs) };
}

// BullMQ can neither remove a job that is running, nor remove a queue only if nobody else has put a job in it.
const WITHDRAW = `${HAS_WORKER}
if #ARGV == 1 and redis.call('EXISTS', KEYS[1]) == 1 then return end
local named = {}
for i = 2, #ARGV do
  named[ARGV[i]] = true
  redis.call('DEL', ARGV[1] .. ARGV[i])
end
for list = 1, 2 do
  for _, id in ipairs(redis.call('LRANGE', KEYS[list], 0, -1)) do
    if named[id] or named[id:match('^[^.]*')] or (list == 2 and not hasWorker(id)) then
      redis.call('LREM', KEYS[list], 0, id)
      redis.call('DEL', ARGV[1] .. id, ARGV[1] .. id .. ':lock')
    end
  end
end
if redis.call('EXISTS', KEYS[1], KEYS[2]) == 0 then redis.call('DEL', unpack(KEYS)) end`;

/**
 * Removes the jobs that have these ids, belong to these passes, or have lost their worker.
 * Then removes the queue's own keys, if it is empty. With no ids, it leaves alone a queue in which jobs wait.
 */
export function withdraw(redis: Redis, kind: QueueKind, ids: string[]): Promise<unknown> {
  const keys = queueKeys(kind);
  return redis.eval(WITHDRAW, keys.length, [...keys, queueKey(kind, ''), ...ids]);
}
