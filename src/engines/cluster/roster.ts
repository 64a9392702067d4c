// Which workers are alive. Versions find each other here, so an entry may gain fields but never lose one.
import type { Redis } from 'ioredis';
import { VERSION } from '../../core/version.js';
import type { Script } from './keeper.js';
import { PREFIX, type QueueKind } from './store.js';

export interface Entry {
  id: string;
  version: string;
  threads: number;
  queues: QueueKind[];
  /** Why it takes no jobs, or none for backend 'native' though it is allowed to. */
  trouble?: string;
}

const ROSTER = `${PREFIX}:workers`;
const ENTRY_LASTS_MS = 5000;

// The server's clock, since those of the machines may differ.
const NOW = `
local time = redis.call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)`;

const SIGN_IN = `${NOW}
redis.call('ZREMRANGEBYSCORE', KEYS[1], 0, now)
redis.call('ZADD', KEYS[1], now + ${ENTRY_LASTS_MS}, ARGV[1])
redis.call('PEXPIRE', KEYS[1], ${ENTRY_LASTS_MS})`;

const CALL_ROLL = `${NOW}
return redis.call('ZRANGEBYSCORE', KEYS[1], now, '+inf')`;

export const signingIn = (entry: Entry): Script => [SIGN_IN, 1, ROSTER, JSON.stringify(entry)];
export const signIn = (redis: Redis, entry: Entry): Promise<unknown> => redis.eval(...signingIn(entry));
export const signOut = (redis: Redis, entry: Entry): Promise<unknown> => redis.zrem(ROSTER, JSON.stringify(entry));

/** How many threads could take a queue's jobs; and what to tell the user if none could. */
export async function callRoll(redis: Redis, kind: QueueKind): Promise<{ threads: number; advice: string }> {
  const all = ((await redis.eval(CALL_ROLL, 1, ROSTER)) as string[]).map((text) => JSON.parse(text) as Entry);
  const ours = all.filter(({ version }) => version === VERSION);
  const threads = ours.reduce((sum, entry) => sum + (entry.queues.includes(kind) ? entry.threads : 0), 0);
  const start = `start one with \`pathwise worker --redis URL${kind === 'native' ? ' --allow-native' : ''}\``;
  const trouble = ours.find((entry) => entry.trouble)?.trouble;
  if (trouble) return { threads, advice: `one that is there says: ${trouble}` };
  if (ours.length > 0) return { threads, advice: `those there do not allow backend 'native'; ${start}` };
  if (all.length === 0) return { threads, advice: start };
  const versions = [...new Set(all.map(({ version }) => version))].join(' and ');
  return {
    threads,
    advice: `those there run Pathwise version ${versions}, and this is ${VERSION}; install the same version on both`,
  };
}
