import { BLOCK, formatHeader } from '../codecs/tar-header.js';
import type { Input } from '../input/input.js';
import { Spool } from '../input/spool.js';
import { BlockFile, type Destination, type FileSet, type OutputFile } from './output-file.js';

/** The blocks of all the members, in the order of their writing. */
interface Scratch {
  spool: Spool;
  size: number;
}

class Member extends BlockFile {
  private readonly extents: [start: number, end: number][] = [];

  constructor(
    finalPath: string,
    readonly name: string,
    private readonly scratch: Scratch,
  ) {
    super(finalPath);
  }

  *chunks(from: Input): Iterable<Buffer> {
    for (const [start, end] of this.extents) yield* from.chunks(start, end);
  }

  protected take(block: Buffer): void {
    const { scratch } = this;
    // A short block would keep all of its ArrayBuffer alive.
    scratch.spool.append(block.length < block.buffer.byteLength ? Buffer.from(block) : block);
    this.extents.push([scratch.size, scratch.size + block.length]);
    scratch.size += block.length;
  }

  protected finish(): void {}
}

/** A tar archive. A member's header has its size and precedes it, so the members wait in a Spool until the commit. */
export class ArchiveDestination implements FileSet {
  private readonly members: Member[] = [];
  private readonly scratch: Scratch;

  /** `prefix` goes before each name, and `mode` is that of the members. */
  constructor(
    private readonly archive: Destination,
    private readonly prefix: string,
    private readonly mode: number,
  ) {
    this.scratch = { spool: new Spool({ name: archive.file.finalPath, modifiedAt: 0 }), size: 0 };
  }

  names(): string[] {
    return [];
  }

  check(): void {}

  add(name: string): OutputFile {
    const path = this.prefix + name;
    const member = new Member(`${this.archive.file.finalPath}/${path}`, path, this.scratch);
    this.members.push(member);
    return member;
  }

  commit(): void {
    const { file } = this.archive;
    for (const member of this.members) member.seal();
    // `discard` closes it.
    const content = this.scratch.spool.finish();
    for (const member of this.members) {
      file.write(formatHeader(member.name, member.size, this.mode));
      for (const chunk of member.chunks(content)) file.write(chunk);
      file.write(Buffer.alloc((BLOCK - (member.size % BLOCK)) % BLOCK));
    }
    file.write(Buffer.alloc(2 * BLOCK));
    this.archive.commit();
  }

  discard(): void {
    for (const member of this.members) member.close();
    this.scratch.spool.discard();
    this.archive.discard();
  }
}
