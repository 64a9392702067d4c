/** A place in the user's source. */
export interface Site {
  file: string;
  line: number;
  /** The whole line, trimmed. */
  text: string;
}

/** Bad usage or input: a parameter, an option, a file, or source that cannot be differentiated. Exit code 2. */
export class InputError extends Error {
  override name = 'InputError';
}

/** A run that started and failed, or a back end that cannot run. Exit code 1. */
export class RunError extends Error {
  override name = 'RunError';
  file?: string;
  line?: number;
  /** The number of the path that failed, from 0. */
  path?: number;
  /** Whether it came before any draw, so that the params alone are at fault. The exit code is then 2. */
  blamesParams = false;

  constructor(message: string, site?: Site, path?: number) {
    const reason = path === undefined ? message : `path ${path}: ${message}`;
    super(site ? describeAt(site, reason) : reason);
    Object.assign(this, site && { file: site.file, line: site.line }, path !== undefined && { path });
  }
}

/** Adds a last line to the message of a run's failure. */
export function withNote<Thrown>(error: Thrown, note: string | undefined): Thrown {
  if (error instanceof RunError && note) error.message += `\n${note}`;
  return error;
}

/** `file:line: message`, then the line itself. */
export function describeAt(site: Site, message: string): string {
  return `${site.file}:${site.line}: ${message}\n    ${site.text}`;
}
