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

/** Each primary of a cluster needs its own copy. One that has the very same code needs nothing. */
export async function planLibraries(servers: readonly Connection[], codes: readonly Buffer[]): Promise<LibraryLoad[]> {
  const loads: LibraryLoad[] = [];
  for (const server of codes.length > 0 ? servers : []) {
    const present = await serverLibraries(server);
    if (present instanceof ErrorReply) throw replyError(server.name, 'FUNCTION LIST', present.text);
    for (const code of codes) {
      const name = libraryName(code);
      const rival = present.find((other) => libraryName(other) === name);
      if (!rival?.equals(code)) loads.push({ server, name, code, isConflict: rival !== undefined });
    }
  }
  return loads;
}

/** Returns the error reply, if there is one. */
export async function loadLibrary({ server, code, isConflict }: LibraryLoad): Promise<string | undefined> {
  const reply = await server.send(isConflict ? ['FUNCTION', 'LOAD', 'REPLACE', code] : ['FUNCTION', 'LOAD', code]);
  return reply instanceof ErrorReply ? reply.text : undefined;
}
