/** The servers that an output is for, as a report names them. */
export function recipients({ target, alsoFor }: { target: string; alsoFor?: string }): string {
  return alsoFor ? `${target} or ${alsoFor}` : target;
}
