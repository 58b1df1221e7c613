import { STANDARD_ERROR, writeFully } from '../../io/output/write-fully.js';

export function writeToStderr(text: string): void {
  const bytes = Buffer.from(text);
  try {
    writeFully(STANDARD_ERROR, bytes, 0, bytes.length);
  } catch {
    // There is nowhere left to say so, and it is no reason to stop the job.
  }
}
