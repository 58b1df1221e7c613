import { posix } from 'node:path';
import type { ParsedTarEntry } from 'modern-tar';
import { ToolError, UnsupportedError } from '../../errors.js';
import type { Folder } from '../files/folder.js';
import { type Input, wrappedIn } from '../files/input.js';
import { spoolStream } from '../files/spool.js';
import { corrupt, cutOff } from './wrapping.js';

const MAX_MEMBERS = 100_000;

/** Where a file's bytes lie among those of all the files. Its name is only ever a key to this. */
interface Member {
  start: number;
  size: number;
  modifiedAt: number | undefined;
}

const normalised = (name: string): string => posix.join('/', name).slice(1);

async function entriesOf(archive: Input): Promise<AsyncIterable<ParsedTarEntry>> {
  const { createTarDecoder } = await import('modern-tar');
  const chunks = archive.chunks()[Symbol.iterator]();
  const bytes = new ReadableStream<Uint8Array>({
    pull(controller): void {
      const { done, value } = chunks.next();
      if (done) controller.close();
      else controller.enqueue(value);
    },
  });
  return bytes.pipeThrough(createTarDecoder({ strict: true }));
}

/** Yields the files' bytes end to end, and notes each in `members`. As with tar, the last of a name counts. */
async function* contents(archive: Input, members: Map<string, Member>): AsyncIterable<Buffer> {
  let start = 0;
  try {
    for await (const { header, body } of await entriesOf(archive)) {
      const { name, type, size, mtime, linkname = '' } = header;
      const linked = type === 'link' ? members.get(normalised(linkname)) : undefined;
      const member = type === 'file' ? { start, size, modifiedAt: mtime?.getTime() } : linked;
      if (member) members.set(normalised(name), member);
      if (members.size > MAX_MEMBERS) throw new UnsupportedError(`the archive has more than ${MAX_MEMBERS} files`);
      for await (const chunk of body) {
        start += chunk.length;
        yield Buffer.from(chunk);
      }
    }
  } catch (error) {
    if (error instanceof ToolError) throw error;
    const { message } = error as Error;
    throw /truncated/.test(message) ? cutOff('tar') : corrupt('tar', message.toLowerCase().replace(/\.$/, ''));
  }
}

/** The files in an archive, which this does not close. */
export async function archiveFolder(archive: Input): Promise<Folder> {
  const members = new Map<string, Member>();
  const all = await spoolStream(contents(archive, members), wrappedIn('tar', archive.origin));
  return {
    name: archive.name,
    isArchive: true,
    paths: () => [...members.keys()],
    open(path): Input | undefined {
      const member = members.get(path);
      if (!member) return undefined;
      const { start, size, modifiedAt = all.origin.modifiedAt } = member;
      return all.excerpt({ ...all.origin, name: `${archive.name}/${path}`, modifiedAt }, start, size);
    },
    close: () => all.close(),
  };
}
