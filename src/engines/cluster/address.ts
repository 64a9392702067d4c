// Reads a Redis URL. No message repeats any of a URL that cannot be read, since any of it could be the password.
import { readFileSync } from 'node:fs';
import type { ConnectionOptions } from 'node:tls';
import { InputError } from '../../../runtime/support/errors.js';

export interface Address {
  /** The URL without its user, password or query: what messages show. */
  shown: string;
  settings: { host: string; port: number; db: number; username?: string; password?: string; tls?: ConnectionOptions };
}

const DEFAULT_PORT = 6379;
const TLS_FILES = ['ca', 'cert', 'key'];

function refuse(problem: string): never {
  throw new InputError(
    `the Redis URL ${problem}. Write redis://[user:password@]host[:port][/db], or rediss:// for TLS, ` +
      'and percent-encode any of / ? # % in the password',
  );
}

function decoded(text: string): string | undefined {
  try {
    return decodeURIComponent(text) || undefined;
  } catch {
    return refuse('has a % that is not an escape');
  }
}

function tlsFiles(query: URLSearchParams): ConnectionOptions {
  const read = ([name, file]: [string, string]): [string, Buffer] => {
    try {
      return [name, readFileSync(file)];
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      throw new InputError(`cannot read the file that the Redis URL gives as '${name}' (${code})`);
    }
  };
  return Object.fromEntries([...query].map(read));
}

export function readAddress(text: unknown): Address {
  if (typeof text !== 'string' || !URL.canParse(text)) refuse('cannot be read');
  const { protocol, hostname, port, pathname, searchParams, hash, username, password } = new URL(text);
  const isSecure = protocol === 'rediss:';
  if (!isSecure && protocol !== 'redis:') refuse('must start with redis:// or rediss://');
  if (!hostname) refuse('has no host');
  if (hash || !/^(\/\d{0,5})?$/.test(pathname)) refuse("has something other than a database's number after the host");
  if ([...searchParams.keys()].some((name) => !isSecure || !TLS_FILES.includes(name)))
    refuse('takes no query but ca=FILE, cert=FILE and key=FILE, with rediss://');
  const host = hostname.replace(/^\[|\]$/g, '');
  const isNamed = !/^[\d.]+$|:/.test(host);
  const settings = {
    host,
    port: Number(port || DEFAULT_PORT),
    db: Number(pathname.slice(1)),
    username: decoded(username),
    password: decoded(password) ?? (process.env.PATHWISE_REDIS_PASSWORD || undefined),
    // Hosted servers pick their certificate by the name that the client asks for.
    tls: isSecure ? { ...(isNamed && { servername: host }), ...tlsFiles(searchParams) } : undefined,
  };
  return { shown: `${protocol}//${hostname}:${settings.port}${settings.db ? `/${settings.db}` : ''}`, settings };
}
