import { STANDARD_ERROR, writeFully } from '../../io/output/write-fully.js';

export function writeToStderr(text: string): void {
  const bytes = Buffer.from(text);
  try {
    writeFully(STANDARD_ERROR, bytes, 0, bytes.length);
  } catch {
    // A failure to write to stderr cannot be reported, and is no reason to stop the job.
  }
}
