// The questions that a compile asked of the file system, with their answers. While every answer stands, each import
// resolves to the same text. A new link, a changed `exports` or a file that now comes first changes one of them.
import { readFileSync, realpathSync, statSync } from 'node:fs';
import { digest } from '../../runtime/support/files.js';
import type { FileSystem } from '../../transform/frontend/resolution.js';

function orUndefined<T>(ask: () => T): T | undefined {
  try {
    return ask();
  } catch {
    return undefined;
  }
}

const FILES: FileSystem = {
  fileExists: (path) => orUndefined(() => statSync(path, { throwIfNoEntry: false })?.isFile()) ?? false,
  directoryExists: (path) => orUndefined(() => statSync(path, { throwIfNoEntry: false })?.isDirectory()) ?? false,
  realpath: (path) => orUndefined(() => realpathSync(path)) ?? path,
  readFile: (path) => orUndefined(() => readFileSync(path, 'utf8')),
};

type Question = keyof FileSystem;
export type Lookups = Record<Question, Record<string, string>>;

const QUESTIONS = Object.keys(FILES) as Question[];
const brief = (question: Question, answer: unknown): string =>
  question === 'readFile' && answer !== undefined ? digest(answer as string) : String(answer);

/** The file system, and the record that it fills as it is used. */
export function recordingFiles(): { files: FileSystem; lookups: Lookups } {
  const lookups = Object.fromEntries(QUESTIONS.map((question) => [question, {}])) as Lookups;
  const recording = (question: Question) => (path: string) => {
    const answer = FILES[question](path);
    lookups[question][path] = brief(question, answer);
    return answer;
  };
  const files = Object.fromEntries(QUESTIONS.map((question) => [question, recording(question)]));
  return { files: files as unknown as FileSystem, lookups };
}

export const stillHold = (lookups: Lookups): boolean =>
  QUESTIONS.every((question) =>
    Object.entries(lookups[question]).every(([path, known]) => brief(question, FILES[question](path)) === known),
  );
