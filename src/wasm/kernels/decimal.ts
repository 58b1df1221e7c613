/** Writes an integer's digits, and returns where they end. */
export function spell(integer: i64, start: usize): usize {
  let magnitude = u64(abs(integer));
  let end = start + usize(integer < 0) + 1;
  for (let rest = magnitude; rest >= 10; rest /= 10) end++;
  store<u8>(start, 0x2d);
  let at = end;
  do {
    store<u8>(--at, 0x30 + u8(magnitude % 10));
    magnitude /= 10;
  } while (magnitude > 0);
  return end;
}
