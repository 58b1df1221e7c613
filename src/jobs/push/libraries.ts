import { libraryName } from '../../model/library.js';
import { type Connection, ErrorReply } from '../../remote/connection.js';
import { replyError } from '../../remote/remote-error.js';
import { serverLibraries } from '../../remote/server-facts.js';

/** A function library that a server lacks, or has with other code. */
export interface LibraryLoad {
  server: Connection;
  name: string | undefined;
  code: Buffer;
  isConflict: boolean;
}

/**
 * Finds which libraries each server needs. Each primary of a cluster needs its own copy, unless it has the same code.
 */
export async function planLibraries(servers: readonly Connection[], codes: readonly Buffer[]): Promise<LibraryLoad[]> {
  const loads: LibraryLoad[] = [];
  for (const server of codes.length > 0 ? servers : []) {
    const present = await serverLibraries(server);
    if (present instanceof ErrorReply) throw replyError(server.name, 'FUNCTION LIST', present.text);
    for (const code of codes) {
      const name = libraryName(code);
      const existing = present.find((other) => libraryName(other) === name);
      if (!existing?.equals(code)) loads.push({ server, name, code, isConflict: existing !== undefined });
    }
  }
  return loads;
}

/** Returns the error reply, if there is one. */
export async function loadLibrary({ server, code, isConflict }: LibraryLoad): Promise<string | undefined> {
  const reply = await server.send(isConflict ? ['FUNCTION', 'LOAD', 'REPLACE', code] : ['FUNCTION', 'LOAD', code]);
  return reply instanceof ErrorReply ? reply.text : undefined;
}
