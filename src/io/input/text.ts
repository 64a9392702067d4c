// A file's text, in whatever encoding it was saved.
import { createReadStream } from 'node:fs';
import { LIMITS, refuse } from './given.js';

const REASONS: Record<string, string> = {
  ENOENT: 'there is no such file',
  EISDIR: 'it is a folder',
  EACCES: 'permission denied',
};

/** Reads as a stream, because a pipe has no size to check beforehand. */
export async function readBytes(file: string): Promise<Buffer> {
  const chunks: Buffer[] = [];
  try {
    for await (const chunk of createReadStream(file, { end: LIMITS.bytes })) chunks.push(chunk);
  } catch (error) {
    const { code = '', message } = error as NodeJS.ErrnoException;
    refuse({ where: file }, `cannot read the params: ${REASONS[code] ?? message}`);
  }
  const bytes = Buffer.concat(chunks);
  if (bytes.length > LIMITS.bytes) {
    refuse({ where: file }, `the file is larger than the limit of ${LIMITS.bytes / 2 ** 20} MiB`);
  }
  return bytes;
}

/** By the byte-order mark, or else by the zero bytes that UTF-16 gives to ASCII. */
function utf16Of(bytes: Buffer): string | undefined {
  const mark = bytes.toString('hex', 0, 2);
  if (mark === 'fffe' || mark === 'feff') return mark === 'fffe' ? 'utf-16le' : 'utf-16be';
  const head = bytes.subarray(0, 1024);
  const [even, odd] = [0, 1].map((parity) => head.filter((byte, i) => byte === 0 && i % 2 === parity).length);
  if (Math.max(even, odd) <= head.length / 8) return undefined;
  return odd > even ? 'utf-16le' : 'utf-16be';
}

function decode(bytes: Buffer, file: string): string {
  const utf16 = utf16Of(bytes);
  try {
    return new TextDecoder(utf16 ?? 'utf-8', { fatal: true }).decode(bytes);
  } catch {
    if (utf16) refuse({ where: file }, 'the file is cut short or is not text; save it as CSV or JSON in UTF-8');
    // Unless it streams, Node 20 reads this code page as Latin-1, which has no euro sign.
    return new TextDecoder('windows-1252').decode(bytes, { stream: true }).replace(/^ï»¿/, '');
  }
}

export const readText = async (file: string): Promise<string> => textOf(await readBytes(file), file);

/** Every line of the text ends in `\n`. */
export function textOf(bytes: Buffer, file: string): string {
  if (bytes.toString('hex', 0, 4) === 'd0cf11e0')
    refuse(
      { where: file },
      'this is a workbook in the old .xls format, or one with a password; save it as .xlsx or CSV',
    );
  const text = decode(bytes, file);
  if (text.includes('\0'))
    refuse({ where: file }, 'this is not text in UTF-8 or UTF-16; save it as CSV or JSON in UTF-8');
  // Old Windows tools end a file with Ctrl-Z.
  return (text.endsWith('\x1a') ? text.slice(0, -1) : text)
    .replace(/^\uFEFF+/, '')
    .replace(/\r\r?\n|[\r\x85\u2028]/g, '\n');
}
