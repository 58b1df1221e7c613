import { ToolError, type Warn } from '../../base/errors.js';
import type { Loss } from '../../model/losses.js';
import { describeKeys } from '../../model/losses.js';
import { type Target, targetName } from '../../model/target.js';

/** The output would lack data, and that was not allowed. */
export class LossError extends ToolError {
  override readonly code = 'loss';

  constructor(
    readonly losses: Loss[],
    target: Target,
  ) {
    const list = losses.map((loss) => `\n  ${describeLoss(loss)}`).join('');
    super(`nothing was written, because this output for ${targetName(target)} cannot hold:${list}`, {
      hint: 'Pass --allow-loss to write the rest. For a file, another --target or format may hold it all.',
    });
  }
}

function describeLoss(loss: Loss): string {
  return `${loss.what}: ${describeKeys(loss)}`;
}

/** Throws if data would be lost and `allowLoss` is not set. Otherwise warns of each loss. */
export function reportLosses(
  losses: Loss[],
  target: Target,
  allowLoss: boolean | undefined,
  warn: Warn | undefined,
): void {
  const ofData = losses.filter((loss) => loss.isData);
  if (ofData.length > 0 && !allowLoss) throw new LossError(ofData, target);
  for (const loss of losses) {
    warn?.(loss.isData ? `lost ${describeLoss(loss)}` : `bookkeeping not carried over: ${loss.what}`);
  }
}
